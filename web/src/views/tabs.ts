// One view at a time, chosen by pointer or by the arrow keys.

import { changes, type Bench } from "../bench";
import { h } from "../dom";
import { button } from "../widgets/controls";
import type { View } from "./view";

export class Tabs {
  readonly element: HTMLElement;
  private readonly list = h("div", { role: "tablist", "aria-label": "Views" });
  private readonly entries: { view: View; tab: HTMLElement }[] = [];

  /** It must be made before its views, which ask only while it shows them. */
  constructor(private readonly bench: Bench) {
    this.element = h("section", { class: "card views", "aria-label": "Views" }, this.list);
    const hasChanged = changes();
    bench.watch(() => {
      const chosen = this.chosen();
      this.entries.forEach(({ view, tab }, index) => {
        view.element.hidden = index !== chosen;
        tab.ariaSelected = String(index === chosen);
        tab.tabIndex = index === chosen ? 0 : -1;
        tab.classList.toggle("busy", index !== chosen && view.job.status === "running");
      });
      const tab = this.entries[chosen]?.tab;
      if (tab && hasChanged(tab)) {
        this.list.scrollLeft = tab.offsetLeft - (this.list.clientWidth - tab.offsetWidth) / 2;
      }
    });
    this.list.addEventListener("keydown", (event) => {
      const [at, count] = [this.chosen(), this.entries.length];
      const to = { ArrowLeft: at + count - 1, ArrowRight: at + 1, Home: 0, End: count - 1 }[
        event.key
      ];
      const entry = to === undefined ? undefined : this.entries[to % count];
      if (!entry) return;
      event.preventDefault();
      bench.set({ tab: entry.view.id });
      entry.tab.focus();
    });
  }

  add(view: View): void {
    const tab = button(view.title, () => this.bench.set({ tab: view.id }));
    [tab.role, tab.id] = ["tab", `tab-${view.id}`];
    view.element.role = "tabpanel";
    tab.setAttribute("aria-controls", view.element.id);
    view.element.setAttribute("aria-labelledby", tab.id);
    this.list.append(tab);
    this.element.append(view.element);
    this.entries.push({ view, tab });
  }

  private chosen(): number {
    return Math.max(
      0,
      this.entries.findIndex(({ view }) => view.id === this.bench.state.tab),
    );
  }
}
