// All that the user has typed and chosen, and its spelling in an address.

import type { Spelling, Text } from "./engine/protocol";
import { FLAG_NAMES, type Flags } from "./flags";

export const BLANK = {
  /** The entry of the gallery that this started from. */
  example: "",
  text: "",
  /** The extension of a file in its language. With none, the text tells. */
  language: "",
  words: [] as string[],
  /** The one that is run and drawn. */
  word: 0,
  flags: {} as Flags,
  tab: "run",
  run: 0,
  step: 0,
  picture: "automata",
  automaton: "",
  syntactic: false,
  elements: false,
  to: "sweeping",
  other: "",
  otherLanguage: "",
  /** The name of a file that comes with the page. */
  sample: "",
  series: 0,
  track: 0,
};

export type State = typeof BLANK;

export function encode(state: State): string {
  const { words, flags, ...rest } = state;
  const pairs = [
    // The text is always there, so that an emptied one is not taken for the example's.
    ...Object.entries(rest).filter(
      ([key, it]) => key === "text" || it !== BLANK[key as keyof State],
    ),
    ...words.map((word) => ["w", word]),
    ...Object.entries(flags).flatMap(([name, value]) => (value ? [[`--${name}`, value]] : [])),
  ];
  return new URLSearchParams(pairs.map((pair) => pair.map(String))).toString();
}

/** Anybody may have written an address, so what is not understood keeps its value in `base`. */
export function decode(fields: URLSearchParams, base: State): State {
  const state: Record<string, unknown> = { ...base };
  for (const [key, usual] of Object.entries(base)) {
    const text = fields.get(key);
    if (text === null) continue;
    if (typeof usual === "string")
      state[key] = text.replace(/\r\n?/g, "\n").replace(/^\ufeff+/, "");
    if (typeof usual === "boolean") state[key] = text === "true";
    if (typeof usual === "number" && /^\d{1,9}$/.test(text)) state[key] = Number(text);
  }
  const flags = { ...base.flags };
  for (const name of FLAG_NAMES) flags[name] = fields.get(`--${name}`) ?? flags[name];
  return { ...(state as State), flags, words: fields.has("w") ? fields.getAll("w") : base.words };
}

export const LANGUAGES = { "": "Detect", wfo: "Formula", nwa: "Automaton", ltlf: "LTLf" };

function named(stem: string, text: string, language: string): Text {
  return {
    name: language && Object.hasOwn(LANGUAGES, language) ? `${stem}.${language}` : stem,
    text,
  };
}

export const queryOf = (state: State) => named("query", state.text, state.language);
export const otherOf = (state: State) => named("second", state.other, state.otherLanguage);

/** A word whose letters have spaces is typed as `equiv` prints one: as a list in JSON. */
export function spelling(word: string): Spelling {
  if (!word.startsWith('["')) return word;
  try {
    const letters = JSON.parse(word) as unknown[];
    return letters.every((letter) => typeof letter === "string") ? letters : word;
  } catch {
    return word;
  }
}

/** The index of the word that is run and drawn, which is -1 if there is none. */
export function chosenWord(state: State): number {
  return Math.min(state.word, state.words.length - 1);
}
