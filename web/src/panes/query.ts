// The text, and what its weights mean.

import { changes, type Bench } from "../bench";
import { h, prose, show } from "../dom";
import { Editor } from "../editor/editor";
import { Lane } from "../engine/lane";
import { EXAMPLES } from "../gallery/examples";
import { Job } from "../job";
import { LANGUAGES, queryOf } from "../state";
import { field, flagControl, iconButton, line, menu, setText } from "../widgets/controls";

const SEMIRINGS = {
  abstract: "sequences of weights",
  lang: "sets of words",
  bool: "or, and",
  int: "integers",
  rat: "fractions",
  mod: "modulo M",
  minplus: "min, +",
  maxplus: "max, +",
  real: "floats",
  log: "negative logarithms",
  viterbi: "max, ×",
  maxavg: "greatest mean",
  minavg: "least mean",
  maxdisc: "greatest, discounted",
  mindisc: "least, discounted",
};
/** The kinds that take a number, each with its name and a first value. */
const PARAMETERS = new Map([
  ["mod", ["Modulus", "7"]],
  ["maxdisc", ["Discount", "0.5"]],
  ["mindisc", ["Discount", "0.5"]],
]);

function semiring(bench: Bench): HTMLElement[] {
  const parts = () => (bench.state.flags.semiring ?? "").split(":");
  const kind = () => parts()[0] ?? "";
  const set = (kind: string, parameter = PARAMETERS.get(kind)?.[1]) =>
    bench.setFlag("semiring", parameter === undefined ? kind : `${kind}:${parameter}`);
  const kinds = menu(
    bench,
    () => [
      ["", bench.query ? `default (${bench.query.semiring})` : "default"],
      ...Object.entries(SEMIRINGS).map(([name, it]): [string, string] => [name, `${name}: ${it}`]),
      // A link may name one that there is not.
      ...(kind() in SEMIRINGS || !kind() ? [] : [[kind(), kind()] as [string, string]]),
    ],
    kind,
    set,
  );
  const [name, input] = [h("span"), line((text) => set(kind(), text))];
  const [choice, parameter] = [field("Semiring", kinds), field(name, input)];
  bench.watch(() => {
    name.textContent = PARAMETERS.get(kind())?.[0] ?? "";
    parameter.hidden = !PARAMETERS.has(kind());
    setText(input, parts()[1] ?? "");
  });
  return [choice, parameter];
}

/** The sentence of the example that the text started from. */
function caption(bench: Bench): HTMLElement {
  const [element, hasChanged] = [h("div", { class: "caption" }), changes()];
  bench.watch(() => {
    const example = EXAMPLES.find(({ id }) => id === bench.state.example);
    if (!hasChanged(example)) return;
    element.hidden = !example;
    const close = iconButton("close", "Hide this note", () => bench.set({ example: "" }));
    if (example)
      show(element, h("p", {}, h("b", {}, `${example.title}. `), ...prose(example.note)), close);
  });
  return element;
}

export function queryPane(bench: Bench): HTMLElement {
  const editor = new Editor("Query", "A formula, an automaton or LTLf", (text) =>
    bench.set({ text }),
  );
  const job = new Job(bench, new Lane());
  bench.watch(() => {
    job.ask("read", {}, (query) => (bench.query = query ?? bench.query));
    bench.reading = job.status;
    document.body.classList.toggle("unread", job.status === "failed" || job.status === "stopped");
    const { text, language } = bench.state;
    const isLtlf = language ? language === "ltlf" : !!bench.query?.props && !text.includes(";");
    editor.show(queryOf(bench.state), isLtlf);
    // Later parts may hide a job or drop its messages.
    queueMicrotask(() =>
      editor.underline(bench.jobs.filter((it) => !it.element.closest("[hidden]"))),
    );
  });

  const language = menu(
    bench,
    () => Object.entries(LANGUAGES),
    () => bench.state.language,
    (language) => bench.set({ language }),
  );
  const positions = flagControl(bench, "at");
  bench.watch(() => (positions.hidden = !bench.query?.free.length && !bench.state.flags.at));
  return h(
    "section",
    { class: "card query", "aria-label": "The query" },
    h("header", {}, h("h2", {}, "Formula or automaton"), field("Language", language)),
    caption(bench),
    editor.element,
    job.element,
    h("div", { class: "fields" }, ...semiring(bench), flagControl(bench, "weight"), positions),
  );
}
