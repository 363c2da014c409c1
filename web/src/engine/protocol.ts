// What the page and the engine say to each other. The other side is crates/wasm.

import type { RowIndex } from "../rows/csv";

/** A query. As with a file, the extension of its name may tell its language. */
export interface Text {
  name: string;
  text: string;
}

/** A word as `-w` takes it, or its letters. */
export type Spelling = string | string[];

export interface Message {
  severity: "error" | "warning" | "note";
  message: string;
  /** In bytes of UTF-8. */
  place: { source: string; start: number; end: number } | null;
  helps: string[];
}

export interface Description {
  /** The names in a nest. A formula has none. */
  automata: string[];
  boolean: boolean;
  table: boolean;
  props: boolean;
  /** Whether it tests a letter of several characters. */
  tokens: boolean;
  fields: string[];
  free: string[];
  /** The one that it has if none is chosen. */
  semiring: string;
}

/** First come `id` and `strand` where the rows have them, then the variables, then the rest. */
export interface Columns {
  labels: number;
  variables: number;
}

export type Answer =
  | { letters: string[]; value: string }
  | { letters: string[]; csv: string; columns: Columns }
  | { error: Message };

/** A report as the command prints it, and as it does with `--json`. */
export interface Report<Json> {
  text: string;
  json: Json;
}

export interface Witness {
  word: string;
}

export interface Properties {
  theorem: boolean | null;
  automata: { name: string; witnesses: { aperiodic?: Witness; ambiguity?: Witness } }[];
}

export interface Verdict {
  verdict: "equal" | "different" | "undecided";
  word: string | null;
  letters?: string[];
}

export interface Step {
  call: number;
  cell: number;
  /** None for the two fresh states of a classical automaton. */
  state: number | null;
  /** The one that has led here. None where a call starts. */
  transition: string | null;
  arrow: number | null;
  /** How many of the run's weights it has given so far. */
  weights: number;
}

export interface Run {
  /** `from` is the step at which the caller waits. Its cell has the call's mark. */
  calls: { automaton: number; from: number | null }[];
  steps: Step[];
  weights: string[];
  stuck: string | null;
}

export interface Automaton {
  name: string;
  colour: string;
  states: { name: string; centre: [number, number]; size: [number, number] }[];
  arrows: string[];
}

export interface Steps {
  svg: string;
  /** With the two markers. */
  tape: string[];
  automata: Automaton[];
  runs: Run[];
  more: boolean;
}

/** For each command, its arguments and its result. */
export interface Commands {
  read: [object, Description];
  words: [{ words: Spelling[]; limit: number }, Answer[]];
  file: [{ name: string; limit: number }, Columns];
  explain: [object, Report<{ degree: number }>];
  check: [object, Report<Properties | { witness?: Witness }>];
  monoid: [
    { automaton?: string; syntactic: boolean; elements: boolean },
    { html: string; text: string | null },
  ];
  translate: [{ to: string }, { text: string; symbols?: string | null }];
  equiv: [{ other: Text }, Report<Verdict>];
  draw: [{ word?: Spelling; runs: number; format: string }, string];
  steps: [{ word: Spelling; runs: number }, Steps];
}

export type Command = keyof Commands;

export interface Request {
  query: Text;
  /** Flags of the command by their names, each with its values. A switch has none. */
  flags: Record<string, string[]>;
  /** One command, with its arguments. */
  command: Record<string, object>;
}

export interface Reply<Result = unknown> {
  result?: Result;
  error?: Message;
  warnings: Message[];
  /** Of the command `file`. */
  rows?: RowIndex;
}

export interface ToWorker {
  module: WebAssembly.Module;
  request: Request;
  file?: File;
}

/** A reply, or how many bytes of the file have been read. */
export type FromWorker = Reply | number;

export function failure(message: string, ...helps: string[]): Reply<never> {
  return { error: { severity: "error", message, place: null, helps }, warnings: [] };
}
