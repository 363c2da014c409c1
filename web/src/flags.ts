// The flags of the command that the page has, since wfo's hints call them by these names.

export interface Flag {
  label: string;
  /** Which requests it goes with. */
  scope: "all" | "file" | "equiv";
  /** A list is typed with commas. */
  kind: "switch" | "text" | "list" | readonly string[];
  hint?: string;
}

const flag =
  (scope: Flag["scope"]) =>
  (label: string, kind: Flag["kind"] = "switch", hint?: string): Flag => ({
    label,
    scope,
    kind,
    hint,
  });
const [all, file, equiv] = [flag("all"), flag("file"), flag("equiv")];

export const FLAGS = {
  semiring: all("Semiring", "text"),
  weight: all("Weights", "list", "f=2, g=1/3"),
  at: all("Free variables", "list", "x=2, y=5"),
  tokens: all("Spaces separate letters"),
  "strong-next": all("In LTLf, X is strong"),
  "max-states": all("States", "text", "default"),
  "max-nodes": all("Nodes", "text", "default"),
  "max-elements": all("Elements of a monoid", "text", "default"),
  "max-value-size": all("Bytes of a value", "text", "default"),
  "max-steps": all("Steps", "text", "default"),
  "max-letters": all("Letters in memory", "text", "default"),
  "max-output": all("Bytes of a result", "text", "default"),
  "max-cells": all("Cells of groups", "text", "default"),
  "max-length": equiv("Longest word to try", "text", "any"),
  total: file("All words together"),
  digits: file("Digits", "text", "all"),
  exact: file("Keep fractions"),
  format: file("Format", ["text", "fasta", "fastq", "xes", "csv", "tsv", "jsonl"]),
  encoding: file("Encoding", "text", "utf-8"),
  whole: file("A text file is one word"),
  "case-sensitive": file("Tell a from A in sequences"),
  "both-strands": file("Both strands"),
  phred: file("Offset of qualities", ["33", "64"]),
  case: file("Column of cases", "list", "detect"),
  activity: file("Column of activities", "text", "detect"),
  time: file("Column of times", "text", "detect"),
  "no-case": file("The log is one word"),
  "no-time": file("Keep the order of rows"),
  lifecycle: file("Transitions", "text", "all"),
  delimiter: file("Delimiter", [",", ";", "|", "\t", " "]),
  "no-quotes": file("Quotes are text"),
  "date-order": file("Order in dates", ["dmy", "mdy", "ymd"]),
  decimal: file("Decimal mark", ["point", "comma"]),
  "time-unit": file("Unit of times", ["d", "s", "ms", "us", "ns"]),
  "time-format": file("Layout of times", "text", "%d.%m.%y %H:%M"),
  timezone: file("Time zone", "text", "UTC"),
  type: file("Types of columns", "list", "due=time"),
};

export type FlagName = keyof typeof FLAGS;
export const FLAG_NAMES = Object.keys(FLAGS) as FlagName[];

/** What has been typed for each flag. A switch is on if it has any text. */
export type Flags = Partial<Record<FlagName, string>>;

/** The flags that are set, as the engine takes them for a command. */
export function flagsFor(command: string, flags: Flags): Record<string, string[]> {
  const given = FLAG_NAMES.filter(
    (name) => flags[name] && ["all", command].includes(FLAGS[name].scope),
  );
  const values = (name: FlagName) => {
    const [{ kind }, text = ""] = [FLAGS[name], flags[name]];
    if (typeof kind !== "string") return [text];
    const parts = kind === "list" ? text.split(",") : kind === "text" ? [text] : [];
    return parts.map((part) => part.trim()).filter((part) => part !== "");
  };
  return Object.fromEntries(given.map((name) => [name, values(name)]));
}
