// A table of any length. Only the rows in sight are elements.

import { cut, h, show } from "../dom";
import type { Rows } from "../rows/rows";
import { button } from "./controls";

const ROW = 28;
/** Browsers bound the height of an element, so past this a pixel stands for more. */
const TALLEST = 4_000_000;
/** Sorting more rows would freeze the page. */
const SORTABLE = 250_000;

export interface TableOptions {
  label: string;
  /** How many rows are in sight. */
  height: number;
  /** The first column that is shown. */
  from?: number;
  /** Called with the row under the pointer, or the one that the keys have chosen. */
  point?: (row: number) => void;
}

export function table(rows: Rows, { label, height, from = 0, point }: TableOptions): HTMLElement {
  const inSight = Math.min(height, rows.length);
  const lastTop = rows.length - inSight;
  const travel = Math.min(TALLEST, lastTop * ROW);
  const columns = rows.names.map((_, column) => column).slice(from);
  const kind = (column: number) => (rows.numbers(column) ? "number" : undefined);
  let [top, chosen] = [0, point ? 0 : -1];
  let order: number[] | undefined;

  const sort = (column: number, heading: HTMLElement) => {
    const isDescending = heading.ariaSort ? heading.ariaSort === "ascending" : !!kind(column);
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = isDescending ? "descending" : "ascending";
    order = rows.sorted(column, isDescending);
    scroller.scrollTop = top = 0;
    draw();
    if (point) choose(0);
  };
  // The widths come from rows all over the table, so that they hold while it scrolls.
  const some = Array.from({ length: Math.min(50, rows.length) }, (_, index) =>
    rows.cells(Math.floor(((index + 1) * rows.length) / Math.min(50, rows.length)) - 1),
  );
  const headings = columns.map((column) => {
    const name = cut(rows.names[column] ?? "", 200);
    const heading = h("th", { scope: "col", class: kind(column) });
    const longest = Math.max(name.length, ...some.map((cells) => cells[column]?.length ?? 0));
    heading.style.width = `${Math.min(40, longest) + 5}ch`;
    show(heading, rows.length > SORTABLE ? name : button(name, () => sort(column, heading)));
    return heading;
  });

  const body = h("tbody");
  const head = h("thead", {}, h("tr", { "aria-rowindex": 1 }, ...headings));
  const grid = h("table", { "aria-label": label, "aria-rowcount": rows.length + 1 }, head, body);
  const scroller = h("div", { class: "table", tabindex: 0, role: "group", "aria-label": label });
  const sheet = h("div", {}, grid);
  // The table sticks to the top while the sheet scrolls under it.
  sheet.style.height = `${(inSight + 1) * ROW + travel}px`;
  scroller.style.height = `${(inSight + 1) * ROW}px`;
  show(scroller, sheet);

  const draw = () => {
    const line = (place: number) => {
      const cells = rows.cells(order?.[place] ?? place);
      const cell = (column: number) => {
        const text = cells[column] ?? "";
        const title = text.length > 30 && cut(text, 2000);
        return h("td", { class: kind(column), title }, cut(text, 200));
      };
      const attributes = { "aria-rowindex": place + 2, class: place === chosen && "chosen" };
      const element = h("tr", attributes, ...columns.map(cell));
      if (point) {
        for (const event of ["pointermove", "click"])
          element.addEventListener(event, () => choose(place));
      }
      return element;
    };
    show(body, ...Array.from({ length: inSight }, (_, index) => line(top + index)));
  };
  const choose = (place: number) => {
    chosen = place;
    [...body.children].forEach((row, index) =>
      row.classList.toggle("chosen", top + index === place),
    );
    point?.(order?.[place] ?? place);
  };
  const scrollFor = (row: number) => (row / Math.max(1, lastTop)) * travel;

  scroller.addEventListener("scroll", () => {
    // The keys have put it there, more exactly than pixels can.
    if (Math.abs(scroller.scrollTop - scrollFor(top)) < 1) return;
    top = Math.max(
      0,
      Math.min(lastTop, Math.round((scroller.scrollTop / Math.max(1, travel)) * lastTop)),
    );
    draw();
  });
  scroller.addEventListener("keydown", (event) => {
    const all = rows.length;
    const moves = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: inSight,
      PageUp: -inSight,
      End: all,
      Home: -all,
    };
    const move = (moves as Partial<Record<string, number>>)[event.key];
    if (move === undefined || all === 0) return;
    event.preventDefault();
    const isInSight = chosen >= top && chosen < top + inSight;
    const place = Math.max(0, Math.min(all - 1, (isInSight ? chosen : top) + move));
    top = Math.max(Math.min(top, place), place - inSight + 1);
    scroller.scrollTop = scrollFor(top);
    draw();
    choose(place);
  });
  draw();
  if (point && rows.length > 0) choose(0);
  return scroller;
}
