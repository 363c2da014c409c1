// The plot of some rows, with the choice of its column and its word.

import { changes, type Bench } from "../bench";
import { h, show } from "../dom";
import { bars, chartOf, track, type Chart } from "../rows/chart";
import type { Rows } from "../rows/rows";
import { field, menu } from "../widgets/controls";
import { notice, toolbar } from "./view";

const MOST_WORDS = 500;

export class Figure {
  readonly element: HTMLElement;
  private readonly paper = h("div", { class: "plot" });
  private data?: { rows: Rows; chart: Chart; words: ReturnType<Rows["words"]> };
  private readonly hasChanged = changes();

  constructor(private readonly bench: Bench) {
    const choice = (label: string, key: "series" | "track", names: () => string[]) => {
      const choices = menu(
        bench,
        () => names().map((name, index) => [String(index), name]),
        () => bench.state[key],
        (index) => bench.set({ [key]: Number(index) }),
      );
      const element = field(label, choices);
      bench.watch(() => (element.hidden = names().length < 2));
      return element;
    };
    const series = () =>
      this.data?.chart.series.map(
        (it) => this.data?.rows.names[it ?? -1] ?? "where the rows are",
      ) ?? [];
    const words = () => this.data?.words.map((word) => word.name) ?? [];
    const controls = toolbar(choice("Plot", "series", series), choice("Along", "track", words));
    this.element = h("figure", {}, controls, this.paper);
    bench.watch(() => this.update());
    new ResizeObserver(() => requestAnimationFrame(() => this.update())).observe(this.paper);
  }

  show(rows: Rows): void {
    const chart = chartOf(rows);
    this.data = chart && {
      rows,
      chart,
      words: chart.kind === "track" ? rows.words(MOST_WORDS) : [],
    };
    this.element.hidden = !chart;
  }

  private update() {
    const [{ state }, width] = [this.bench, this.paper.clientWidth];
    if (width === 0 || !this.hasChanged(this.data, state.series, state.track, width)) return;
    this.draw(width).catch(() => show(this.paper, notice("The plot could not be drawn.")));
  }

  private async draw(width: number) {
    const { plotBars, plotTrack } = await import("../rows/plot");
    if (!this.data) return;
    const [{ rows, chart, words }, { state }] = [this.data, this.bench];
    const column = chart.series[state.series < chart.series.length ? state.series : 0];
    const [name, word] = [rows.names[column ?? -1], words[state.track] ?? words[0]];
    if (word) {
      const along = rows.columns.variables > 0 ? "position" : rows.names[chart.keys[0] ?? 0];
      show(this.paper, plotTrack(track(rows, chart, column, word), along ?? "", name, width));
    } else if (column !== undefined) {
      const some = bars(rows, chart, column);
      const label = some.length < rows.length ? `${name ?? ""}: the ${some.length} greatest` : name;
      show(this.paper, plotBars(some, label ?? "", width));
    }
  }
}
