// `wfo equiv` of the query and a second text.

import type { Bench } from "../bench";
import { h, show, type Child } from "../dom";
import { Editor } from "../editor/editor";
import type { Report, Verdict } from "../engine/protocol";
import { LANGUAGES, otherOf } from "../state";
import { button, field, flagControl, menu } from "../widgets/controls";
import { notice, report, toolbar, View, witnessButton } from "./view";

const ABOUT =
  "Whether a second text has the same value on every word: a proof, or a word where it does not.";
const MOODS = { equal: "yes", different: "no", undecided: "open" };

function verdict(bench: Bench, { text, json }: Report<Verdict>): Child[] {
  const [first, ...values] = text.split("\n  ");
  return [
    h("p", { class: `verdict ${MOODS[json.verdict]}` }, first),
    values.length > 0 && report(values.join("\n")),
    json.word !== null &&
      h("p", { class: "witness" }, witnessButton(bench, json.word, json.letters)),
  ];
}

export function compareView(bench: Bench): View {
  const view = new View(bench, "compare", "Compare");
  const editor = new Editor("Second text", "A second formula or automaton", (other) =>
    bench.set({ other }),
  );
  const language = menu(
    bench,
    () => Object.entries(LANGUAGES),
    () => bench.state.otherLanguage,
    (otherLanguage) => bench.set({ otherLanguage }),
  );
  const swap = button("Swap the two", () => {
    const { text, language, other, otherLanguage } = bench.state;
    bench.set({ text: other, language: otherLanguage, other: text, otherLanguage: language });
  });
  const length = flagControl(bench, "max-length");
  const controls = toolbar(
    field("Language", language),
    length,
    h("div", { class: "actions" }, swap),
  );

  view.fill(ABOUT, [controls, editor.element], () => {
    const other = otherOf(bench.state);
    if (other.text.trim() === "") {
      view.job.forget();
      show(view.output, notice("Type a second text, or send a translation here."));
      return;
    }
    const done = (result?: Report<Verdict>) =>
      show(view.output, ...(result ? verdict(bench, result) : []));
    view.job.ask("equiv", { other }, done, { other });
  });
  bench.watch(() => {
    editor.show(otherOf(bench.state));
    editor.underline([view.job]);
  });
  return view;
}
