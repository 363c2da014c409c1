// Keeps the state in the address. It stands after the #, which browsers send to no server.

import { EXAMPLES, stateOf } from "./gallery/examples";
import { BLANK, decode, encode, type State } from "./state";

/** Browsers ignore or refuse changes that come faster than one in so many milliseconds. */
const PAUSE = 120;
/** Firefox takes no longer address. A longer state still survives a reload. */
const LONGEST = 1_000_000;

/** What the browser keeps with an address, and no link has. */
interface Kept {
  overflow?: string;
  file?: File;
}

export class Address {
  private due?: () => void;
  private isPausing = false;

  constructor() {
    addEventListener("beforeunload", () => this.flush());
  }

  read(): { state: State; file?: File } {
    const { overflow, file } = (history.state ?? {}) as Kept;
    const fields = new URLSearchParams(overflow ?? location.hash.slice(1));
    const example = EXAMPLES.find(({ id }) => id === fields.get("example")) ?? EXAMPLES[0];
    this.due = undefined;
    return { state: decode(fields, fields.has("text") ? BLANK : stateOf(example)), file };
  }

  /** A new entry is one that the Back button leaves. */
  write(state: State, file: File | undefined, isNewEntry: boolean): void {
    const write = (method: "pushState" | "replaceState") => {
      const fields = encode(state);
      const overflow = fields.length > LONGEST ? fields : undefined;
      history[method]({ overflow, file } satisfies Kept, "", overflow ? "#" : `#${fields}`);
    };
    if (isNewEntry) {
      this.flush();
      write("pushState");
      return;
    }
    this.due = () => write("replaceState");
    if (!this.isPausing) this.pace();
  }

  /** A link to the present state, unless that is too long for one. */
  link(): string | undefined {
    this.flush();
    return (history.state as Kept | null)?.overflow ? undefined : location.href;
  }

  private pace() {
    this.isPausing = this.due !== undefined;
    if (!this.isPausing) return;
    setTimeout(() => this.pace(), PAUSE);
    this.flush();
  }

  private flush() {
    try {
      this.due?.();
      this.due = undefined;
    } catch {
      // It is tried again after the pause.
    }
  }
}
