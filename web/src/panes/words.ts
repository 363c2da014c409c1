// Words, each with its value. For a table, the rows of the chosen word light up its positions.

import { changes, type Bench } from "../bench";
import { count, cut, h, show } from "../dom";
import { Lane } from "../engine/lane";
import type { Answer, Message } from "../engine/protocol";
import { FLAG_NAMES } from "../flags";
import { Job } from "../job";
import { indexRows } from "../rows/csv";
import { Rows } from "../rows/rows";
import { chosenWord, spelling } from "../state";
import { button, flagControl, flagDrawer, iconButton, line, setText } from "../widgets/controls";
import { messageList } from "../widgets/messages";
import { table } from "../widgets/table";
import { Tape } from "../widgets/tape";

const MOST_ROWS = 10_000;
/** More inputs would freeze the page, and belong in a file. */
const MOST_WORDS = 200;

function rowsOf(answer: Extract<Answer, { csv: string }>): Rows {
  return new Rows(indexRows(new TextEncoder().encode(answer.csv)), answer.columns, MOST_ROWS);
}

function litRows(letters: string[], rows: Rows): HTMLElement {
  const { labels, variables } = rows.columns;
  const options = { label: "Rows of the word", height: 6, from: labels };
  if (variables === 0) return h("div", {}, table(rows, options));
  const tape = new Tape();
  const inSomeRow = new Set(
    Array.from({ length: rows.length }, (_, it) => rows.positions(it)).flat(),
  );
  const point = (row: number) => {
    const positions = rows.positions(row);
    const [least, greatest] = [Math.min(...positions), Math.max(...positions)];
    tape.draw(letters, 1, least, (at) => {
      const names = rows.names.filter((_, column) => positions[column - labels] === at);
      const faint = at > least && at < greatest ? "between" : inSomeRow.has(at) ? "used" : "";
      return { kind: names.length > 0 ? "lit" : faint, under: [names.join(" ")] };
    });
  };
  return h("div", {}, tape.element, table(rows, { ...options, point }));
}

/** The line of the word with one index. */
class Entry {
  readonly element: HTMLElement;
  readonly input: HTMLInputElement;
  private readonly value: HTMLElement;
  private readonly details = h("div", { class: "details" });
  private readonly hasChanged = changes();

  constructor(
    private readonly bench: Bench,
    private readonly index: number,
    splice: (index: number, ...words: string[]) => void,
  ) {
    const choose = () =>
      index !== chosenWord(bench.state) && bench.set({ word: index, run: 0, step: 0 });
    const input = line(
      (text) => bench.set({ words: bench.state.words.with(index, text) }),
      "the empty word",
    );
    input.ariaLabel = `Word ${index + 1}`;
    input.addEventListener("focus", choose);
    input.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) splice(index, input.value, "");
    });
    input.addEventListener("paste", (event) => {
      const text = event.clipboardData?.getData("text").replace(/\r?\n$/, "") ?? "";
      if (!text.includes("\n")) return;
      event.preventDefault();
      const [before, after] = [
        input.value.slice(0, input.selectionStart ?? 0),
        input.value.slice(input.selectionEnd ?? 0),
      ];
      splice(index, ...(before + text + after).split(/\r?\n/, MOST_WORDS));
    });
    this.input = input;
    this.value = h("output", { "aria-label": `Value of word ${index + 1}`, "aria-live": "off" });
    this.value.addEventListener("click", choose);
    const run = iconButton("play", `Run word ${index + 1}`, () => bench.runWord(input.value));
    const remove = iconButton("close", `Remove word ${index + 1}`, () => splice(index));
    this.element = h("li", {}, input, this.value, run, remove, this.details);
  }

  /** `shared` is an error that all words have, and that is shown once. */
  update(answer: Answer | undefined, shared?: Message) {
    const { state } = this.bench;
    const isChosen = chosenWord(state) === this.index;
    setText(this.input, state.words[this.index] ?? "");
    this.element.classList.toggle("chosen", isChosen);
    if (!this.hasChanged(answer, isChosen)) return;
    show(this.details);
    show(this.value);
    if (!answer) return;
    if ("error" in answer) {
      show(this.details, !shared && messageList([answer.error], []));
    } else if ("value" in answer) {
      show(this.value, cut(answer.value, 5000));
    } else {
      const rows = rowsOf(answer);
      show(this.value, (rows.isCut ? "the first " : "") + count(rows.length, "row"));
      show(this.details, isChosen && rows.length > 0 && litRows(answer.letters, rows));
    }
  }
}

/** The error of the query itself, if all words have the same. Its last hint may name the word. */
function sharedError(answers: Answer[]): Message | undefined {
  const [first, ...others] = answers.map((it) => ("error" in it ? it.error : undefined));
  const isShared = others.every((it) => it?.message === first?.message);
  return isShared && (others.length > 0 || first?.place) ? first : undefined;
}

export function wordsPane(bench: Bench): HTMLElement {
  const list = h("ul", { class: "words answer" });
  const job = new Job(bench, new Lane(), list);
  const entries: Entry[] = [];
  let answers: Answer[] = [];

  const splice = (index: number, ...others: string[]) => {
    const words = bench.state.words.toSpliced(index, 1, ...others).slice(0, MOST_WORDS);
    const word = Math.max(0, Math.min(index + others.length, words.length) - 1);
    answers = answers.slice(0, index);
    job.forget();
    bench.set({ words, word, run: 0, step: 0 });
    queueMicrotask(() => (entries[word]?.input ?? add).focus());
  };
  const add = button("Add a word", () => splice(bench.state.words.length, ""));

  bench.keep(job, () => {
    const words = bench.state.words.slice(0, MOST_WORDS).map(spelling);
    job.ask("words", { words, limit: MOST_ROWS + 1 }, (result = []) => {
      answers = result;
      const shared = sharedError(answers);
      if (shared) job.messages.unshift(shared);
    });
  });
  bench.watch(() => {
    const length = Math.min(MOST_WORDS, bench.state.words.length);
    for (const entry of entries.splice(length)) entry.element.remove();
    while (entries.length < length) {
      const entry = new Entry(bench, entries.length, splice);
      entries.push(entry);
      list.append(entry.element);
    }
    const shared = sharedError(answers);
    entries.forEach((entry, index) => entry.update(answers[index], shared));
    add.disabled = length === MOST_WORDS;
  });

  const rare = FLAG_NAMES.filter((name) => /^max-(?!length)|^strong-next/.test(name));
  return h(
    "section",
    { class: "card", "aria-label": "Words" },
    h("header", {}, h("h2", {}, "Words and their values"), flagControl(bench, "tokens", true)),
    list,
    job.element,
    h("footer", {}, add, flagDrawer(bench, "Limits and settings", rare)),
  );
}
