// Which plot fits some rows, and its few marks.

import type { Rows } from "./rows";

const MOST_BARS = 24;
const BINS = 400;
/** So many rows are looked at to tell which columns are keys. */
const SAMPLE = 2000;

export interface Chart {
  kind: "track" | "bars";
  /** The columns that place a row: along the word in a track, and by name for a bar. */
  keys: number[];
  /** The columns that can be plotted. A track also has undefined, for where the rows are. */
  series: (number | undefined)[];
}

export function chartOf(rows: Rows): Chart | undefined {
  const { labels, variables } = rows.columns;
  const all = rows.names.map((_, column) => column);
  const numeric = (from: number) => all.slice(from).filter((column) => rows.numbers(column));
  if (variables > 0 && rows.length > 0) {
    const keys = all.slice(labels, labels + variables);
    return { kind: "track", keys, series: [...numeric(labels + variables), undefined] };
  }
  // Keys come first, and no two groups have the same.
  const sample = Array.from({ length: Math.min(SAMPLE, rows.length) }, (_, it) => rows.cells(it));
  const tellsApart = (width: number) =>
    new Set(sample.map((cells) => JSON.stringify(cells.slice(0, width)))).size === sample.length;
  let width = all.find((it) => it >= Math.max(1, labels) && tellsApart(it)) ?? Math.max(1, labels);
  while (width < all.length && !rows.numbers(width)) width++;
  const series = numeric(width);
  if (rows.length < 2 || series.length === 0) return undefined;
  const isAlong = width === labels + 1 && rows.numbers(labels) && rows.length > MOST_BARS;
  return isAlong
    ? { kind: "track", keys: [labels], series }
    : { kind: "bars", keys: all.slice(0, width), series };
}

export interface Bar {
  label: string;
  value: number;
}

/** A bar for each row, or for those with the greatest values. */
export function bars(rows: Rows, chart: Chart, column: number): Bar[] {
  const values = rows.numbers(column) ?? new Float64Array();
  const value = (row: number) => values[row] ?? NaN;
  const best: number[] = [];
  for (let row = 0; row < rows.length; row++) {
    if (isNaN(value(row))) continue;
    let place = best.length;
    while (rows.length > MOST_BARS && value(row) > value(best[place - 1] ?? NaN)) place--;
    if (place < MOST_BARS) best.splice(place, 0, row);
    best.length = Math.min(best.length, MOST_BARS);
  }
  const label = (row: number) => rows.cells(row).slice(0, chart.keys.length).join(" · ");
  return best.map((row) => ({ label: label(row), value: value(row) }));
}

/** A stretch of a word, with the rows whose middle is in it. */
export interface Stretch {
  from: number;
  to: number;
  rows: number;
  least: number;
  mean: number;
  greatest: number;
}

/** A stretch for each row of a word, or if those are many, equal stretches. */
export function track(
  rows: Rows,
  chart: Chart,
  column: number | undefined,
  { start, end }: { start: number; end: number },
): { stretches: Stretch[]; isBinned: boolean } {
  const keys = chart.keys.flatMap((key) => rows.numbers(key) ?? []);
  const values = column === undefined ? undefined : rows.numbers(column);
  const each = (visit: (from: number, to: number, value: number) => void) => {
    for (let row = start; row < end; row++) {
      let [from, to] = [Infinity, -Infinity];
      for (const key of keys) {
        from = Math.min(from, key[row] ?? NaN);
        to = Math.max(to, key[row] ?? NaN);
      }
      const value = values?.[row] ?? 1;
      if (!isNaN(from + value)) visit(from, to, value);
    }
  };
  if (end - start <= BINS) {
    const stretches: Stretch[] = [];
    each((from, to, it) =>
      stretches.push({ from, to, rows: 1, least: it, mean: it, greatest: it }),
    );
    return { stretches, isBinned: false };
  }
  let [low, high] = [Infinity, -Infinity];
  each((from, to) => {
    low = Math.min(low, (from + to) / 2);
    high = Math.max(high, (from + to) / 2);
  });
  // Counts need more rows in a stretch than means do, and whole positions to be comparable.
  const share = (high - low + 1) / (values ? BINS : BINS / 4);
  const width = rows.columns.variables > 0 ? Math.ceil(share) : share;
  const bins: (Stretch | undefined)[] = [];
  each((start, end, value) => {
    const index = Math.floor(((start + end) / 2 - low) / width);
    const from = low + index * width;
    const bin = (bins[index] ??= {
      from,
      to: from + width,
      rows: 0,
      least: value,
      mean: 0,
      greatest: value,
    });
    bin.mean += (value - bin.mean) / ++bin.rows;
    bin.least = Math.min(bin.least, value);
    bin.greatest = Math.max(bin.greatest, value);
  });
  return { stretches: bins.filter((bin) => bin !== undefined), isBinned: true };
}
