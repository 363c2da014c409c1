// The pictures of `wfo draw`, to look at and to download.

import type { Bench } from "../bench";
import { download, h, show } from "../dom";
import { Lane } from "../engine/lane";
import { Job } from "../job";
import { chosenWord, spelling } from "../state";
import { Canvas, SHOWN } from "../widgets/canvas";
import { button, field, menu } from "../widgets/controls";
import { toolbar, View, wordMenu } from "./view";

/** As many as the command draws. */
const RUNS = 12;
const ABOUT =
  "A sentence is drawn as its minimal DFA, and a weighted formula as its sweeping automata.";

export function pictureView(bench: Bench): View {
  const [view, canvas] = [new View(bench, "picture", "Picture"), new Canvas("The picture")];
  const showsRuns = () => bench.state.picture === "runs";
  const request = (format: string) => {
    const word = spelling(bench.state.words[chosenWord(bench.state)] ?? "");
    return { word: showsRuns() ? word : undefined, runs: RUNS, format };
  };

  const saving = new Job(bench, new Lane());
  const save = (label: string, format: string) =>
    button(label, () => {
      const name = `${showsRuns() ? "runs" : "automata"}.${format}`;
      saving.forget();
      saving.ask("draw", request(format), (text) => text !== undefined && download(name, text));
    });
  const downloads = h("div", { class: "actions", role: "group", "aria-label": "Download" });
  show(
    downloads,
    h("span", {}, "Download"),
    save("SVG", "svg"),
    save("TikZ", "tex"),
    save("DOT", "dot"),
  );

  const kinds = menu(
    bench,
    () => Object.entries({ automata: "the automata", runs: "the runs on a word" }),
    () => bench.state.picture,
    (picture) => bench.set({ picture }),
  );
  const word = wordMenu(bench);
  bench.watch(() => (word.hidden = !showsRuns() || bench.state.words.length === 0));

  return view.fill(ABOUT, [toolbar(field("Show", kinds), word, downloads), saving.element], () => {
    const done = (source?: string) => {
      if (saving.status !== "running") saving.forget();
      if (source === undefined || !canvas.element.isConnected)
        show(view.output, !!source && canvas.element);
      if (source) canvas.draw(source);
    };
    view.job.ask("draw", request("svg"), done, { defaults: SHOWN });
  });
}
