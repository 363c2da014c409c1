// The gallery as a dialog.

import type { Bench } from "../bench";
import { h, prose } from "../dom";
import { button, iconButton } from "../widgets/controls";
import { EXAMPLES, stateOf, type Example } from "./examples";

export function gallery(bench: Bench): HTMLDialogElement {
  const card = (example: Example) => {
    const open = () => {
      bench.leap(stateOf(example));
      dialog.close();
    };
    const label = h("span", {}, h("b", {}, example.title), h("span", {}, ...prose(example.note)));
    return h("li", {}, button(label, open));
  };
  const group = (title: string) => [
    h("h3", {}, title),
    h("ul", {}, ...EXAMPLES.filter((it) => it.group === title).map(card)),
  ];
  const close = iconButton("close", "Close", () => dialog.close());
  const about = h("small", {}, "The Back button of the browser returns to your text.");
  const dialog: HTMLDialogElement = h(
    "dialog",
    { class: "gallery", "aria-label": "Examples", closedby: "any" },
    h("header", {}, h("h2", {}, "Examples"), about, close),
    ...[...new Set(EXAMPLES.map((it) => it.group))].flatMap(group),
  );
  return dialog;
}
