// What all parts of the page share. Each part has one function that brings it up to date.

import { Address } from "./address";
import type { Description } from "./engine/protocol";
import type { FlagName } from "./flags";
import type { Job } from "./job";
import type { State } from "./state";

export class Bench {
  readonly address = new Address();
  state: State;
  /** The user's own. It is in no link. */
  file?: File;
  /** What the engine has said of the last text that it could read. */
  query?: Description;
  /** How far it is with the present text. Nothing else is asked until that is done. */
  reading: Job["status"] = "idle";
  readonly jobs: Job[] = [];
  private readonly parts: (() => void)[] = [];
  private isDue = false;

  constructor() {
    ({ state: this.state, file: this.file } = this.address.read());
    addEventListener("popstate", () => {
      ({ state: this.state, file: this.file } = this.address.read());
      this.refresh();
    });
  }

  /** `part` is called after every change, so it must do little if it is up to date. */
  watch(part: () => void): void {
    this.parts.push(part);
    this.refresh();
  }

  /** Calls `ask` whenever the text has been read and `isWanted` holds. `job` is what it asks. */
  keep(job: Job, ask: () => void, isWanted = () => true): void {
    this.watch(() => {
      if (this.reading === "done" && isWanted()) ask();
      else if (this.reading === "failed" || this.reading === "stopped") job.forget();
    });
  }

  refresh(): void {
    if (this.isDue) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      for (const part of this.parts) part();
    });
  }

  set(change: Partial<State>): void {
    this.apply(change, false);
  }

  /** A change that replaces the user's text, and that the Back button takes back. */
  leap(change: Partial<State>): void {
    this.apply(change, true);
  }

  setFlag(name: FlagName, value: string): void {
    this.set({ flags: { ...this.state.flags, [name]: value } });
  }

  /** Shows the run on a word, which joins the list if it is new. */
  runWord(word: string): void {
    const { words } = this.state;
    const all = words.includes(word) ? words : [...words, word];
    this.set({ words: all, word: all.indexOf(word), tab: "run", run: 0, step: 0 });
    // On a phone the run is below the words. The button that was pressed may have gone out of sight.
    queueMicrotask(() => {
      const tab = document.getElementById("tab-run");
      tab?.focus({ preventScroll: true });
      tab?.scrollIntoView();
    });
  }

  private apply(change: Partial<State>, isNewEntry: boolean) {
    this.state = { ...this.state, ...change };
    this.address.write(this.state, this.file, isNewEntry);
    this.refresh();
  }
}

/** Makes a test of whether some values are others than at the test before. */
export function changes(): (...values: unknown[]) => boolean {
  let before: unknown[] | undefined;
  return (...values) => {
    const isSame = before?.length === values.length && before.every((it, at) => it === values[at]);
    before = values;
    return !isSame;
  };
}
