// The gallery. The page opens on its first entry.

import features from "../../../examples/features.wfo?raw";
import segment from "../../../examples/gc-segment.wfo?raw";
import binary from "../../../examples/paper/binary.nwa?raw";
import sweeping from "../../../examples/paper/blocks-sweeping.nwa?raw";
import blocks from "../../../examples/paper/blocks.nwa?raw";
import even from "../../../examples/paper/even.nwa?raw";
import fibonacci from "../../../examples/paper/fibonacci.nwa?raw";
import mirrorNest from "../../../examples/paper/mirror-squared.nwa?raw";
import mirror from "../../../examples/paper/mirror-squared.wfo?raw";
import power from "../../../examples/paper/power.wfo?raw";
import { BLANK, type State } from "../state";

export interface Example {
  id: string;
  group: "First steps" | "The paper" | "DNA" | "Event logs";
  title: string;
  /** What to look at. */
  note: string;
  state: Partial<State>;
}

export function stateOf({ id, state }: Example): State {
  return { ...BLANK, ...state, example: id };
}

/** A file of examples/ without its first comment, for which the note stands. */
const bare = (text: string) => text.replace(/^(#.*\n)+/, "");

const onFile = (sample: string, text: string, flags: State["flags"] = {}): Partial<State> => ({
  tab: "file",
  sample,
  text,
  flags,
});

export const EXAMPLES: [Example, ...Example[]] = [
  {
    id: "start",
    group: "First steps",
    title: "A formula gives each word a value",
    note: "Change a word and see its value follow. Then play the run: the formula has become automata, one calling the other at each `b`.",
    state: {
      text: "alphabet a, b;\n\n# Multiply, over each b, the number of a before it.\nprod x where b(x):\n  sum y where y < x and a(y): 1\n",
      words: ["aabab", "aaabbb", "ba"],
    },
  },
  {
    id: "semirings",
    group: "First steps",
    title: "One formula, many semirings",
    note: "Its value is a multiset of sequences of weights. Choose `lang`, or give the weights `f=2, g=3` and choose `rat` or `maxplus`.",
    state: {
      text: 'alphabet a, b;\n\nsum x where a(x):\n  "f" * prod y where y > x: "g"\n',
      words: ["aba", "aabb"],
      tab: "picture",
      picture: "runs",
    },
  },
  {
    id: "select",
    group: "First steps",
    title: "Where it holds",
    note: "A `select` lists positions. Point at a row under the word to light them up.",
    state: {
      text: "select x y where /ab+a/(x, y):\n  text(x, y) as factor, y - x + 1 as length\n",
      words: ["abbabaabbba", "abab"],
      tab: "explain",
    },
  },
  {
    id: "differ",
    group: "First steps",
    title: "Two formulas that differ",
    note: "wfo finds a shortest word that tells them apart. Delete `and not b(x - 1)` from the second, and it finds a proof.",
    state: {
      text: "alphabet a, b;\nsum x: [a(x)]\n",
      other: "alphabet a, b;\nsum x: [a(x) and not b(x - 1)]\n",
      words: ["aab"],
      tab: "compare",
    },
  },
  {
    id: "ltlf",
    group: "First steps",
    title: "LTLf and its DFA",
    note: "Each position is a set of propositions. On the second word the run ends while a request still waits.",
    state: {
      text: "G(request -> F grant)\n",
      words: ["{request}{}{grant}", "{grant}{request}{}"],
    },
  },
  {
    id: "mirror",
    group: "The paper",
    title: "Example 1: mirrored factors",
    note: "In `lang` its value is a set of words. Check tells why it is in no one-way fragment.",
    state: { text: bare(mirror), words: ["ab", "abb"], flags: { semiring: "lang" }, tab: "check" },
  },
  {
    id: "power",
    group: "The paper",
    title: "Example 2: a power",
    note: "The sum inside the product needs a call, so there is a one-way nest, but no classical automaton. Try both forms.",
    state: { text: bare(power), words: ["abbaa", "aabbbbbbbbbb"], tab: "translate", to: "one-way" },
  },
  {
    id: "nest",
    group: "The paper",
    title: "Figure 1: nested calls",
    note: "The automata of Example 1. Step through this run: two calls mark the ends of a factor, and the innermost reads it backwards twice.",
    state: { text: bare(mirrorNest), words: ["abb", "ab"], flags: { semiring: "lang" } },
  },
  {
    id: "blocks",
    group: "The paper",
    title: "Figure 2: a two-way run",
    note: "Watch the head turn at each `b` and cross the block again. Picture shows the whole run as a zigzag.",
    state: { text: bare(blocks), words: ["aabab", "abaa"] },
  },
  {
    id: "theorem",
    group: "The paper",
    title: "The theorem",
    note: "The automaton of Figure 2 as a formula. Press Compare for a proof that the two agree, or use it as the input and go back to automata.",
    state: { text: bare(blocks), words: ["aabab"], tab: "translate", to: "formula" },
  },
  {
    id: "sweeping",
    group: "The paper",
    title: "From turns to calls",
    note: "Figure 2 again, as automata that turn only at the ends of the tape. Each turn in mid-word has become a call.",
    state: {
      text: bare(sweeping),
      other: bare(blocks),
      words: ["abab"],
      tab: "picture",
      picture: "runs",
    },
  },
  {
    id: "binary",
    group: "The paper",
    title: "Linear ambiguity",
    note: "It has one run for each `b`, and their weights add up to the value of a binary numeral.",
    state: { text: bare(binary), words: ["babb", "bab"], tab: "picture", picture: "runs" },
  },
  {
    id: "even",
    group: "The paper",
    title: "Not aperiodic",
    note: "No formula counts modulo 2. The shaded cell with two elements is the group that is to blame.",
    state: { text: bare(even), words: ["abab", "ab"], tab: "monoid" },
  },
  {
    id: "fibonacci",
    group: "The paper",
    title: "Too ambiguous",
    note: "Its runs grow as the Fibonacci numbers do. Run the witness, and choose each of its two runs.",
    state: { text: bare(fibonacci), words: ["aaaaa", "aaaaaaaaaa"], tab: "check" },
  },
  {
    id: "subwords",
    group: "DNA",
    title: "Scattered subwords",
    note: "There are cubically many triples, yet Explain shows one pass. Choose a genome of your own.",
    state: {
      ...onFile("sample.fasta", "count x y z: x < y < z and A(x) and C(y) and G(z)\n"),
      words: ["ACAGCG"],
    },
  },
  {
    id: "gc",
    group: "DNA",
    title: "G+C along a sequence",
    note: "Plot it along `island` to see the rich stretch. For a whole genome, set `width` to 10000.",
    state: onFile(
      "sample.fasta",
      "let width = 50;\n\nselect x y\n  where (x - 1) % width = 0 and y = x + width - 1:\n  (count z: x <= z <= y and {G, C}(z)) / width as gc\n",
    ),
  },
  {
    id: "motif",
    group: "DNA",
    title: "A motif",
    note: "`W` stands for A or T. The track shows where the matches are.",
    state: {
      ...onFile("sample.fasta", "select x y where /GCWGC/dna(x, y): text(x, y) as site\n"),
      words: ["TTGCAGCTGCAA"],
      track: 1,
    },
  },
  {
    id: "segment",
    group: "DNA",
    title: "The best segment",
    note: "The semiring makes this a search for the best score, which `island` has.",
    state: { ...onFile("sample.fasta", segment), words: ["ATGCGCATGC"] },
  },
  {
    id: "quality",
    group: "DNA",
    title: "Quality along reads",
    note: "All reads together, grouped by position: the quality falls towards the end.",
    state: onFile("reads.fastq", "select x: avg(x.quality) as quality by x as position\n", {
      total: "on",
    }),
  },
  {
    id: "follows",
    group: "Event logs",
    title: "What follows what",
    note: "A case is a word, and an activity a letter. Plot `hours` to see which step is slow.",
    state: onFile(
      "orders.csv",
      "select x where x < last:\n  count() as n,\n  avg((x + 1).time - x.time) / 1h as hours\nby letter(x) as from, letter(x + 1) as to\n",
      { total: "on", digits: "1" },
    ),
  },
  {
    id: "unpaid",
    group: "Event logs",
    title: "Invoices that are never paid",
    note: "A rule as a formula: each row is a case that breaks it.",
    state: onFile(
      "orders.csv",
      "pred unpaid(x) = 'Send Invoice'(x)\n  and not exists y: x < y and Payment(y);\n\nselect x where unpaid(x): date(x.time) as sent\n",
    ),
  },
  {
    id: "features",
    group: "Event logs",
    title: "A row for each case",
    note: "Sort by a column, or download the rows as features for a model.",
    state: onFile("orders.csv", bare(features), { digits: "1" }),
  },
];
