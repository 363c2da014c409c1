// Buttons and fields. A field shows a part of the state, and changes it.

import { changes, type Bench } from "../bench";
import { h, show, svg, type Child } from "../dom";
import { FLAGS, type FlagName } from "../flags";

const ICONS = {
  first: "M4 3v10M12 3 7 8l5 5",
  back: "M10 3 5 8l5 5",
  forward: "m6 3 5 5-5 5",
  last: "M12 3v10M4 3l5 5-5 5",
  play: "M5 3v10l8-5z",
  pause: "M5.5 3v10M10.5 3v10",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "m4 4 8 8M12 4l-8 8",
  theme: "M8 2a6 6 0 0 0 0 12A6 6 0 0 0 8 2v12M10 3v10M12 4v8",
};

export function icon(name: keyof typeof ICONS): Node {
  const attributes = { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: ICONS[name] }));
}

export function button(label: Child, act: () => void, kind?: string): HTMLButtonElement {
  const element = h("button", { type: "button", class: kind }, label);
  element.addEventListener("click", act);
  return element;
}

export function iconButton(name: keyof typeof ICONS, label: string, act: () => void) {
  const element = button(icon(name), act, "square");
  element.ariaLabel = element.title = label;
  return element;
}

/** A button that says what became of the text. Pages that are served without TLS have no clipboard. */
export function copyButton(label: string, text: () => string | undefined): HTMLButtonElement {
  const copy = async () => {
    const copied = text();
    if (copied === undefined) return "Too long";
    await navigator.clipboard.writeText(copied);
    return "Copied";
  };
  const say = (outcome: string) => {
    element.textContent = outcome;
    setTimeout(() => (element.textContent = label), 1500);
  };
  const element = button(label, () => void copy().then(say, () => say("Not allowed")));
  return element;
}

export function field(label: Child, control: Element): HTMLLabelElement {
  return h("label", { class: "field" }, h("span", {}, label), control);
}

export type Choices = [value: string, label: string][];

export function menu(
  bench: Bench,
  choices: () => Choices,
  get: () => string | number,
  set: (value: string) => void,
): HTMLSelectElement {
  const [element, hasChanged] = [h("select"), changes()];
  element.addEventListener("change", () => set(element.value));
  bench.watch(() => {
    const all = choices();
    if (hasChanged(JSON.stringify(all))) {
      show(element, ...all.map(([value, label]) => h("option", { value }, label)));
    }
    element.selectedIndex = Math.max(
      0,
      all.findIndex(([value]) => value === String(get())),
    );
  });
  return element;
}

export function checkbox(
  bench: Bench,
  label: Child,
  get: () => boolean,
  set: (on: boolean) => void,
) {
  const box = h("input", { type: "checkbox" });
  box.addEventListener("change", () => set(box.checked));
  bench.watch(() => (box.checked = get()));
  return h("label", { class: "switch" }, box, h("span", {}, label));
}

/** An input for exact text, which no browser should correct. */
export function line(set: (text: string) => void, placeholder?: string): HTMLInputElement {
  const off = {
    spellcheck: "false",
    autocomplete: "off",
    autocapitalize: "off",
    autocorrect: "off",
  };
  const input = h("input", { type: "text", placeholder, ...off });
  input.addEventListener("input", () => set(input.value));
  return input;
}

/** Setting the value that an input has would move its cursor. */
export function setText(input: HTMLInputElement, text: string): void {
  if (input.value !== text) input.value = text;
}

/** The control of a flag. A hint that names the flag leads to it. */
export function flagControl(bench: Bench, name: FlagName, showsName = false): HTMLElement {
  const { label: text, kind, hint } = FLAGS[name];
  const label = showsName ? h("span", {}, `${text} `, h("code", {}, `--${name}`)) : text;
  const get = () => bench.state.flags[name] ?? "";
  const set = (value: string) => bench.setFlag(name, value);
  let element;
  if (kind === "switch") {
    element = checkbox(
      bench,
      label,
      () => get() !== "",
      (on) => set(on ? "on" : ""),
    );
  } else if (typeof kind === "string") {
    const input = line(set, hint);
    bench.watch(() => setText(input, get()));
    element = field(label, input);
  } else {
    const spelled = (value: string) => ({ "\t": "tab", " ": "space" })[value] ?? value;
    const choices: Choices = [
      ["", "detect"],
      ...kind.map((it): [string, string] => [it, spelled(it)]),
    ];
    element = field(
      label,
      menu(bench, () => choices, get, set),
    );
  }
  element.dataset.flag = name;
  return element;
}

/** Flags that are seldom needed, folded away. The summary tells how many are set. */
export function flagDrawer(bench: Bench, title: string, names: FlagName[]): HTMLElement {
  const summary = h("summary");
  bench.watch(() => {
    const set = names.filter((name) => bench.state.flags[name]).length;
    summary.textContent = set > 0 ? `${title} (${set} set)` : title;
  });
  const controls = (areSwitches: boolean) => {
    const some = names.filter((name) => (FLAGS[name].kind === "switch") === areSwitches);
    return h("div", { class: "flags" }, ...some.map((name) => flagControl(bench, name, true)));
  };
  return h("details", {}, summary, controls(true), controls(false));
}
