// The rows of a query, for tables and plots.

import type { Columns } from "../engine/protocol";
import { cellsAt, type RowIndex } from "./csv";

export class Rows {
  readonly names: string[];
  readonly length: number;

  /** `most` rows are kept of those that `index` has. */
  constructor(
    private readonly index: RowIndex,
    readonly columns: Columns,
    most: number,
  ) {
    this.names = cellsAt(index.bytes, 0);
    this.length = Math.min(most, index.starts.length - 1);
  }

  /** Whether there were more. */
  get isCut(): boolean {
    return this.length < this.index.starts.length - 1;
  }

  get csv(): Uint8Array<ArrayBuffer> {
    return this.index.bytes.subarray(0, this.index.starts[this.length]);
  }

  cells(row: number): string[] {
    return cellsAt(this.index.bytes, this.index.starts[row] ?? 0);
  }

  /** Undefined for a column that is not one of numbers. */
  numbers(column: number): Float64Array | undefined {
    return this.index.numbers[column]?.subarray(0, this.length);
  }

  /** The positions of the variables of a row. */
  positions(row: number): number[] {
    const { labels, variables } = this.columns;
    return Array.from(
      { length: variables },
      (_, it) => this.index.numbers[labels + it]?.[row] ?? 0,
    );
  }

  /** The first `most` words that have rows, each with the range of those. A total is one word. */
  words(most: number): { name: string; start: number; end: number }[] {
    const { labels } = this.columns;
    if (labels === 0) return [{ name: "all words", start: 0, end: this.length }];
    const firsts = this.index.words;
    const starts = [...firsts.subarray(0, most)].filter((start) => start < this.length);
    return starts.map((start, word) => ({
      name: this.cells(start).slice(0, labels).join(" "),
      start,
      end: Math.min(this.length, firsts[word + 1] ?? Infinity),
    }));
  }

  /** The rows in the order of a column, with what is missing last. */
  sorted(column: number, isDescending: boolean): number[] {
    const order = Array.from({ length: this.length }, (_, row) => row);
    const keys = this.numbers(column) ?? order.map((row) => this.cells(row)[column] ?? "");
    const isMissing = (row: number) => keys[row] === "" || Number.isNaN(keys[row]);
    const sign = isDescending ? -1 : 1;
    const known = order.filter((row) => !isMissing(row));
    known.sort((a, b) => {
      const [first = 0, second = 0] = [keys[a], keys[b]];
      return first < second ? -sign : first > second ? sign : 0;
    });
    return known.concat(order.filter(isMissing));
  }
}
