// What the views under the tabs have in common.

import type { Bench } from "../bench";
import { cut, h, prose, type Child } from "../dom";
import { Lane } from "../engine/lane";
import { Job } from "../job";
import { chosenWord } from "../state";
import { button, field, menu } from "../widgets/controls";

/** Only one view is in sight, so they can share a worker. */
const shared = new Lane();

export class View {
  /** For the answer. */
  readonly output = h("div", { class: "answer" });
  readonly job: Job;
  readonly element: HTMLElement;

  constructor(
    private readonly bench: Bench,
    readonly id: string,
    readonly title: string,
    lane = shared,
  ) {
    this.job = new Job(bench, lane, this.output);
    this.element = h("div", { class: "view", id: `view-${id}` });
  }

  /** `about` says what the view shows. `ask` is called after each change while it is in sight. */
  fill(about: string, controls: Child[], ask: () => void): this {
    const parts = controls.filter((it) => it !== false && it !== undefined);
    this.element.append(
      h("p", { class: "about" }, ...prose(about)),
      ...parts,
      this.job.element,
      this.output,
    );
    this.bench.keep(this.job, ask, () => !this.element.hidden);
    return this;
  }
}

export function toolbar(...children: Child[]): HTMLElement {
  return h("div", { class: "fields" }, ...children);
}

/** A report as the command prints it. */
export function report(text: string): HTMLElement {
  return h("pre", { class: "report", tabindex: 0 }, cut(text, 200_000));
}

export function notice(text: string): HTMLElement {
  return h("p", { class: "notice" }, ...prose(text));
}

export function shownWord(word: string): string {
  return word === "" ? "the empty word" : cut(word, 40);
}

export function wordMenu(bench: Bench): HTMLElement {
  const choices = menu(
    bench,
    () => bench.state.words.slice(0, 200).map((word, index) => [String(index), shownWord(word)]),
    () => chosenWord(bench.state),
    (index) => bench.set({ word: Number(index), run: 0, step: 0 }),
  );
  return field("Word", choices);
}

/** Runs a word that a report has found. `letters` are given where some have several characters. */
export function witnessButton(bench: Bench, word: string, letters?: string[]): HTMLElement {
  const run = () => {
    const tokens = bench.state.flags.tokens;
    const areTokens = letters ?? (bench.query?.tokens || (tokens && word.includes(" ")));
    if (letters?.some((letter) => /\s/.test(letter))) {
      bench.runWord(JSON.stringify(letters));
    } else if (areTokens || bench.query?.props) {
      if (areTokens) bench.setFlag("tokens", "on");
      bench.runWord(word);
    } else {
      bench.runWord(tokens ? Array.from(word).join(" ") : word);
    }
  };
  return button(h("span", {}, "Run ", h("code", {}, shownWord(word))), run, "primary");
}
