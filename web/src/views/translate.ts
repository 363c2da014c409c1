// The query in another form, which can become the next input.

import type { Bench } from "../bench";
import { download, h, show } from "../dom";
import { Editor } from "../editor/editor";
import type { Commands } from "../engine/protocol";
import { button, copyButton, field, menu } from "../widgets/controls";
import { toolbar, View } from "./view";

const FORMS = [
  { to: "sweeping", label: "sweeping automata", extension: "nwa" },
  { to: "one-way", label: "one-way automata", extension: "nwa" },
  { to: "classical", label: "one classical automaton", extension: "nwa" },
  { to: "formula", label: "a formula", extension: "wfo" },
  { to: "first-order", label: "a first-order sentence", extension: "wfo" },
  { to: "dfa", label: "the minimal DFA", extension: "nwa" },
  { to: "latex", label: "LaTeX", extension: "tex" },
  { to: "att", label: "OpenFst", extension: "att" },
  { to: "daut", label: "Vcsn", extension: "daut" },
] as const;

const ABOUT = "The constructions of the theorem. One whose hypothesis fails says why.";

export function translateView(bench: Bench): View {
  const view = new View(bench, "translate", "Translate");
  const editor = new Editor("Translation");
  const chosen = () => FORMS.find(({ to }) => to === bench.state.to) ?? FORMS[0];
  const forms = menu(
    bench,
    () => FORMS.map(({ to, label }) => [to, label]),
    () => chosen().to,
    (to) => bench.set({ to }),
  );
  const actions = h("div", { class: "actions answer" });

  const offer = ({ text, symbols }: Commands["translate"][1], extension: string) => {
    const use = () => {
      const { text: other, language: otherLanguage } = bench.state;
      const to = extension === "wfo" ? "sweeping" : "formula";
      // The text before it is kept as the one to compare with.
      bench.leap({ text, language: "", example: "", other, otherLanguage, to, run: 0, step: 0 });
    };
    const compare = () => bench.leap({ other: text, otherLanguage: "", tab: "compare" });
    const isQuery = extension !== "tex" && !symbols;
    editor.show({ name: "translation", text });
    show(
      actions,
      isQuery && button("Use as input", use, "primary"),
      isQuery && button("Compare", compare),
      copyButton("Copy", () => text),
      button("Download", () => download(`translation.${extension}`, text)),
      !!symbols && button("Download symbols", () => download("translation.syms", symbols)),
    );
  };

  return view.fill(ABOUT, [toolbar(field("To", forms), actions)], () => {
    const { to, extension } = chosen();
    view.job.ask("translate", { to }, (result) => {
      show(view.output, result && editor.element);
      if (result) offer(result, extension);
      else show(actions);
    });
    actions.inert = view.job.status !== "done";
  });
}
