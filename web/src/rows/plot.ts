// Draws a chart. The library is large, so this is loaded when the first plot is due.

import * as Plot from "@observablehq/plot";
import type { Bar, Stretch } from "./chart";

const COLOUR = "var(--accent)";
const STYLE = { fontSize: "12px", fontFamily: "inherit" };
const LETTER = 6.8;

function short(number: number): string {
  const isLong = Math.abs(number) >= 1e6;
  const notation = Math.abs(number) >= 1e15 ? "scientific" : isLong ? "compact" : "standard";
  const maximumSignificantDigits = isLong || Math.abs(number) < 1000 ? 4 : undefined;
  const digits = maximumSignificantDigits
    ? { maximumSignificantDigits }
    : { maximumFractionDigits: 0 };
  return number.toLocaleString("en", { notation, ...digits });
}

export function plotBars(bars: Bar[], name: string, width: number): Element {
  const longest = Math.max(...bars.map((bar) => bar.label.length));
  const room = Math.min(longest, Math.floor((0.45 * width) / LETTER));
  const label = (index: number) => {
    const text = bars[index]?.label ?? "";
    return text.length > room ? `${text.slice(0, room - 1)}…` : text;
  };
  const y = (_: Bar, index: number) => index;
  const end = (bar: Bar) => Math.max(0, bar.value);
  return Plot.plot({
    width,
    height: 48 + 19 * bars.length,
    marginLeft: 16 + room * LETTER,
    marginRight: 56,
    marginTop: 4,
    marginBottom: 40,
    style: STYLE,
    ariaLabel: `Bars of ${name}`,
    x: { label: name, grid: true, tickFormat: short, ticks: width / 160 },
    y: { type: "band", label: null, tickSize: 0, tickFormat: label, padding: 0.2 },
    marks: [
      Plot.barX(bars, { x: "value", y, fill: COLOUR, rx: 2, title: "label" }),
      Plot.text(bars, {
        x: end,
        y,
        text: (it: Bar) => short(it.value),
        dx: 5,
        textAnchor: "start",
      }),
    ],
  });
}

/** With no `name` it shows where the rows are. */
export function plotTrack(
  { stretches, isBinned }: { stretches: Stretch[]; isBinned: boolean },
  along: string,
  name: string | undefined,
  width: number,
): Element {
  const x = (stretch: Stretch) => (stretch.from + stretch.to) / 2;
  const span = { x1: "from", x2: "to" };
  const wide = { ...span, stroke: COLOUR, strokeLinecap: "round" };
  const values = isBinned
    ? [
        Plot.areaY(stretches, { x, y1: "least", y2: "greatest", fill: COLOUR, fillOpacity: 0.18 }),
        Plot.lineY(stretches, { x, y: "mean", stroke: COLOUR, strokeWidth: 1.5 }),
      ]
    : [Plot.ruleY(stretches, { ...wide, y: "mean", strokeWidth: 4 })];
  const places = isBinned
    ? [Plot.rectY(stretches, { ...span, y: "rows", fill: COLOUR }), Plot.ruleY([0])]
    : [Plot.rect(stretches, { ...wide, fill: COLOUR, fillOpacity: 0.3, strokeWidth: 1.5 })];
  return Plot.plot({
    width,
    height: name === undefined && !isBinned ? 100 : 220,
    marginLeft: 52,
    marginTop: 28,
    marginBottom: 40,
    style: STYLE,
    ariaLabel: `Track of ${name ?? "the rows"}`,
    x: {
      label: along,
      tickFormat: short,
      ticks: width / 110,
      zero: along === "position",
      inset: 4,
    },
    y: {
      label: name === undefined ? "rows" : isBinned ? `${name}: mean and range` : name,
      grid: true,
      nice: true,
      tickFormat: short,
    },
    marks: name === undefined ? places : values,
  });
}
