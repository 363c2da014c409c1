// A short reference. The manual in docs/ has the rest.

import type { Bench } from "../bench";
import { h, prose } from "../dom";
import { View } from "./view";

const PARTS: Record<string, [form: string, meaning: string][]> = {
  Conditions: [
    [
      "a(x)   {a, b}(x + 1)   'Send Invoice'(last)",
      "The letter at a position. Positions run from `first` to `last`.",
    ],
    ["x < y <= x + 3", "Positions compare as integers."],
    ["not   and   or   ->   <->", "As usual."],
    [
      "exists x: φ   forall x where ψ: φ",
      "For some or for all positions. A binder reaches as far right as it can.",
    ],
    ["/GA+T/(x, y)   /GAATTC/(x)", "The letters from x to y, or from x on, match a pattern."],
  ],
  "Weighted formulas": [
    ['2   1/3   "f"', "A weight: a number, or a symbol."],
    ["zero   one", "No sequence of weights; the empty sequence."],
    ["if φ then Φ else Ψ   φ ? Φ : Ψ   [φ]", "A choice. `[φ]` is `one` or `zero`."],
    ["Φ + Ψ   sum x y where φ: Φ", "The sum of the semiring."],
    ["Φ * Ψ   prod x: Φ   rprod x: Φ", "Its product: from left to right, or from right to left."],
  ],
  "Declarations come first": [
    ["alphabet a, b;   semiring maxplus;", "Both are optional."],
    ["props p, q;", "A position is a set, and a word is typed `{p,q}{}{p}`."],
    [
      "pred near(x, y) = φ;   def f(x) = Φ;   let k = 30;",
      "Names for a condition, a formula and a constant.",
    ],
  ],
  "Counts and tables": [
    ["count x y: φ   max x y where φ: y - x", "Also `min`, `avg`, `median` and `sum`."],
    ["x.amount   y.time - x.time <= 2h", "Fields of the events in a log. FASTQ has `x.quality`."],
    ["select x y where φ: text(x, y) as factor", "A row for each tuple."],
    [
      "select x: count() as n by letter(x)",
      "A row for each group. Also `sum(e)`, `avg(e)`, `min(e)`, `max(e)`.",
    ],
  ],
  Automata: [
    [
      "automaton A { initial p; final q; … }",
      "The first is the root. A `classical automaton` only moves right.",
    ],
    ['p -> q : a, "f", left;', "A label, a weight and a move. The defaults are `one` and `right`."],
    ["^   $   _   {a, b}   !{a}", "The two ends of the tape, any letter, and sets."],
    ["p -> q : a, Child;", "A call: it marks the position, and the child's value is the weight."],
    ["p -> q : (a, 1, 0);", "In a child: the letter, and whether each caller's mark is on it."],
  ],
  LTLf: [
    ["G(request -> F grant)", "Always, and eventually. A word is typed `{request}{}{grant}`."],
    ["a U b   a R b   X[!] a   WX a", "Until, release, and the strong and the weak next."],
    ["Y a   O a   H a   a S b   !   &   |", "The past, and the connectives."],
  ],
};

export function syntaxView(bench: Bench): View {
  const view = new View(bench, "syntax", "Syntax");
  const entry = ([forms, meaning]: [string, string]) => [
    h("dt", {}, ...forms.split("   ").map((form) => h("code", {}, form))),
    h("dd", {}, ...prose(meaning)),
  ];
  const about =
    "A text is some declarations and then one formula, or automata, or LTLf. `#` starts a comment.";
  view.element.append(h("p", { class: "about" }, ...prose(about)));
  for (const [title, entries] of Object.entries(PARTS)) {
    view.element.append(h("h3", {}, title), h("dl", {}, ...entries.flatMap(entry)));
  }
  return view;
}
