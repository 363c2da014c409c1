// Colours for formulas, automata and LTLf. They only guess; errors come from the engine.

import {
  HighlightStyle,
  StreamLanguage,
  syntaxHighlighting,
  type StringStream,
} from "@codemirror/language";
import { tags } from "@lezer/highlight";

const words = (list: string) => new Set(list.split(" "));
const KEYWORDS = words(
  "alphabet props semiring pred def let free import if then else sum prod rprod where count max " +
    "min avg median select disjoint by as in matches exists forall not and or automaton classical " +
    "initial final",
);
const CONSTANTS = words("true false zero one inf first last left right");

interface Context {
  /** Whether a slash divides here. Elsewhere it opens a pattern. */
  isAfterOperand: boolean;
}

function token(stream: StringStream, { isAfterOperand }: Context): string | null {
  if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return "string";
  if (stream.match(/^'(?:[^'\\]|\\.)*'?/)) return "labelName";
  if (!isAfterOperand && stream.match(/^\/(?:[^/\\]|\\.)*\/\w*(?:~\d+)?/)) return "regexp";
  if (stream.match(/^\d+(?:\.\d+)?\w*/)) return "number";
  if (stream.match(/^[∀∃ΣΠ∑∏¬∧∨]/)) return "keyword";
  if (stream.match(/^[\p{L}_][\p{L}\p{N}_]*/u)) {
    const name = stream.current();
    if (KEYWORDS.has(name)) return "keyword";
    if (CONSTANTS.has(name)) return "atom";
    return stream.peek() === "(" ? "labelName" : "variableName";
  }
  return /[$^]/.test(stream.next() ?? "") ? "atom" : null;
}

export const wfo = StreamLanguage.define<Context>({
  languageData: { commentTokens: { line: "#" } },
  startState: () => ({ isAfterOperand: false }),
  token(stream, context) {
    if (stream.eatSpace()) return null;
    if (stream.match(/^#.*/)) return "comment";
    const kind = token(stream, context);
    context.isAfterOperand = kind ? kind !== "keyword" : /[)\]]/.test(stream.current());
    return kind;
  },
});

export const ltlf = StreamLanguage.define({
  languageData: { commentTokens: { line: "#" } },
  token(stream) {
    if (stream.match(/^#.*|^\/\*.*?\*\//)) return "comment";
    if (stream.match(/^(?:W[XY]|[FGX]+|[URWMVSOHY]|xor)\b/)) return "keyword";
    if (stream.match(/^(?:true|false|\d+)\b/)) return "atom";
    if (stream.match(/^"[^"]*"?|^\w+/)) return "labelName";
    stream.next();
    return null;
  },
});

export const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.keyword, class: "keyword" },
    { tag: [tags.number, tags.atom], class: "constant" },
    { tag: [tags.string, tags.regexp], class: "symbol" },
    { tag: tags.labelName, class: "name" },
    { tag: tags.comment, class: "comment" },
  ]),
);
