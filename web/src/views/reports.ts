// What `wfo check`, `wfo explain` and `wfo monoid` say.

import type { Bench } from "../bench";
import { h, show, type Child } from "../dom";
import type { Commands } from "../engine/protocol";
import { checkbox, field, menu } from "../widgets/controls";
import { report, toolbar, View, witnessButton } from "./view";

const CHECK =
  "An automaton has a formula if it is aperiodic and polynomially ambiguous. " +
  "A formula's fragment tells what automata it has.";
const EXPLAIN = "How the query is evaluated, and what that costs on a word of n letters.";
const MONOID =
  "The transition monoid of an automaton, or the syntactic monoid of a sentence. " +
  "Each element is shown by a shortest word, and groups are shaded.";

/** The report starts with a property on each line, and for an automaton ends with a conclusion. */
function checked(bench: Bench, { text, json }: Commands["check"][1]): Child[] {
  const [summary = "", ...rest] = text.split("\n\n");
  const property = (line: string) => {
    const [name, value] = line.split(/ {2,}/);
    return h("div", {}, h("dt", {}, name), h("dd", {}, value));
  };
  const witness = (about: string, found?: { word: string }) =>
    found && h("p", { class: "witness" }, witnessButton(bench, found.word), about);
  const properties = h("dl", { class: "properties" }, ...summary.split("\n").map(property));
  if (!("automata" in json)) {
    const cycle = witness("Its powers are told apart by counting.", json.witness);
    return [properties, cycle, rest.length > 0 && report(rest.join("\n\n"))];
  }
  const mood = json.theorem === null ? "open" : json.theorem ? "yes" : "no";
  const conclusion = h("p", { class: `verdict ${mood}` }, rest.pop());
  const witnesses = json.automata
    .slice(0, 50)
    .flatMap(({ name, witnesses }) => [
      witness(`Its powers never settle in ${name}.`, witnesses.aperiodic),
      witness(`${name} has several runs on it.`, witnesses.ambiguity),
    ]);
  return [conclusion, properties, ...witnesses, report(rest.join("\n\n"))];
}

export function checkView(bench: Bench): View {
  const view = new View(bench, "check", "Check");
  return view.fill(CHECK, [], () => {
    view.job.ask("check", {}, (result) =>
      show(view.output, ...(result ? checked(bench, result) : [])),
    );
  });
}

export function explainView(bench: Bench): View {
  const view = new View(bench, "explain", "Explain");
  return view.fill(EXPLAIN, [], () => {
    view.job.ask("explain", {}, (plan) => show(view.output, plan && report(plan.text)));
  });
}

/** `html` is the engine's, which escapes all text. */
function eggBoxes(html: string): Child {
  const boxes = new DOMParser().parseFromString(html, "text/html").body.firstElementChild;
  for (const cell of boxes?.querySelectorAll<HTMLElement>("[style]") ?? []) {
    cell.classList.toggle("group", cell.style.background !== "");
    cell.removeAttribute("style");
  }
  return boxes ?? undefined;
}

export function monoidView(bench: Bench): View {
  const view = new View(bench, "monoid", "Monoid");
  const children = () => bench.query?.automata.slice(1) ?? [];
  const automaton = () => children().find((name) => name === bench.state.automaton);
  const automata = menu(
    bench,
    () => (bench.query?.automata ?? []).map((name, index) => [index > 0 ? name : "", name]),
    () => automaton() ?? "",
    (automaton) => bench.set({ automaton }),
  );
  const toggle = (key: "syntactic" | "elements", label: string) =>
    checkbox(
      bench,
      label,
      () => bench.state[key],
      (on) => bench.set({ [key]: on }),
    );
  const [choice, syntactic] = [
    field("Automaton", automata),
    toggle("syntactic", "Of its language"),
  ];
  bench.watch(() => {
    choice.hidden = children().length === 0;
    syntactic.hidden = !bench.query?.automata.length || automaton() !== undefined;
  });
  return view.fill(
    MONOID,
    [toolbar(choice, syntactic, toggle("elements", "With behaviours"))],
    () => {
      const { elements } = bench.state;
      const given = {
        automaton: automaton(),
        syntactic: bench.state.syntactic && !syntactic.hidden,
        elements,
      };
      view.job.ask("monoid", given, (monoid) => {
        show(
          view.output,
          monoid && (monoid.text === null ? eggBoxes(monoid.html) : report(monoid.text)),
        );
      });
    },
  );
}
