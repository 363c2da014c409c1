// A word as a row of cells, some of them lit.

import { cut, h, show, type Child } from "../dom";

/** Of a longer word, so many cells around the one of interest are shown. */
const WINDOW = 240;

export interface Look {
  /** Classes for the cell. */
  kind?: string;
  /** What stands under it. */
  under?: Child[];
}

export class Tape {
  readonly element = h("div", { class: "tape" });

  /** `letters` start at the position `first`. The cell at `focus` is scrolled into sight. */
  draw(letters: string[], first: number, focus: number, look: (position: number) => Look): void {
    const page = Math.floor((focus - first) / (WINDOW / 3)) - 1;
    const start = Math.max(0, Math.min(page * (WINDOW / 3), letters.length - WINDOW));
    const cells = letters.slice(start, start + WINDOW).map((letter, index) => {
      const position = first + start + index;
      const { kind = "", under = [] } = look(position);
      return h(
        "div",
        { class: `cell ${kind}`, "data-position": position },
        h("small", {}, String(position)),
        h("span", { class: "letter" }, cut(letter, 60)),
        h("div", { class: "under" }, ...under),
      );
    });
    const gap = () => h("div", { class: "gap" }, "…");
    const { element } = this;
    const scrolled = element.scrollLeft;
    show(element, start > 0 && gap(), ...cells, start + WINDOW < letters.length && gap());
    const cell = cells[focus - first - start];
    if (!cell) return;
    const at = cell.offsetLeft + cell.offsetWidth / 2;
    const isInSight = at > scrolled + 40 && at < scrolled + element.clientWidth - 40;
    element.scrollLeft = isInSight ? scrolled : at - element.clientWidth / 2;
  }
}
