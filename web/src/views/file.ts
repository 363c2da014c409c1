// The query on a file of the user's.

import { changes, type Bench } from "../bench";
import { count, download, h, show } from "../dom";
import { Lane } from "../engine/lane";
import type { Columns, Reply } from "../engine/protocol";
import { FLAG_NAMES, FLAGS } from "../flags";
import { SAMPLES } from "../gallery/samples";
import { Rows } from "../rows/rows";
import { button, flagControl, flagDrawer } from "../widgets/controls";
import { table } from "../widgets/table";
import { Figure } from "./figure";
import { toolbar, View } from "./view";

const MOST_ROWS = 1_000_000;
const ABOUT =
  "Text, FASTA, FASTQ, CSV, XES or JSON, gzipped or not. The file is read in this page, and sent nowhere.";

const fileOf = (bench: Bench) =>
  SAMPLES.find(({ name }) => name === bench.state.sample) ?? bench.file;

function size(bytes: number): string {
  const [unit, scale] = bytes >= 1e6 ? ["MB", 1e6] : ["kB", 1e3];
  return `${(bytes / scale).toLocaleString("en", { maximumFractionDigits: 1 })} ${unit}`;
}

function chooser(bench: Bench): HTMLElement {
  const open = (file?: File) => {
    if (!file) return;
    bench.file = file;
    bench.set({ sample: "", tab: "file", track: 0 });
  };
  const input = h("input", { type: "file", hidden: true });
  input.addEventListener("change", () => {
    open(input.files?.[0]);
    // So that the same file can be chosen again once it has changed.
    input.value = "";
  });
  // A file that is dropped anywhere is meant as the input, also over an editor.
  const catchFile = (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") open(event.dataTransfer.files[0]);
  };
  addEventListener("dragover", catchFile, true);
  addEventListener("drop", catchFile, true);

  const [name, hasChanged] = [h("span", { class: "name" }), changes()];
  bench.watch(() => {
    const file = fileOf(bench);
    if (!hasChanged(file)) return;
    show(
      name,
      ...(file ? [h("b", {}, file.name), ` ${size(file.size)}`] : ["or drop one on the page"]),
    );
  });
  const sample = ({ name }: File) =>
    button(name, () => bench.set({ sample: name, track: 0 }), "link");
  const samples = h("span", { class: "samples" }, "Samples:", ...SAMPLES.map(sample));
  return h(
    "div",
    { class: "chooser" },
    input,
    button("Choose a file", () => input.click(), "primary"),
    name,
    samples,
  );
}

export function fileView(bench: Bench): View {
  // Its work goes on while other views are in sight.
  const view = new View(bench, "file", "File", new Lane());
  const figure = new Figure(bench);

  const present = (file: File, started: number) => (columns: Columns | undefined, reply: Reply) => {
    if (!columns || !reply.rows) {
      show(view.output);
      return;
    }
    const rows = new Rows(reply.rows, columns, MOST_ROWS);
    const seconds = ((performance.now() - started) / 1000).toFixed(2);
    const name = `${file.name.replace(/\..*/, "")}-rows.csv`;
    const summary = h(
      "div",
      { class: "summary" },
      h("b", {}, (rows.isCut ? "The first " : "") + count(rows.length, "row")),
      h("span", {}, `in ${seconds} s${rows.isCut ? ". The command writes them all." : ""}`),
      button("Download CSV", () => download(name, rows.csv)),
    );
    figure.show(rows);
    show(
      view.output,
      figure.element,
      summary,
      table(rows, { label: "Rows of the file", height: 12 }),
    );
  };

  const rare = FLAG_NAMES.filter(
    (name) => FLAGS[name].scope === "file" && !["total", "digits"].includes(name),
  );
  const flags = toolbar(
    flagControl(bench, "total", true),
    flagControl(bench, "digits"),
    flagDrawer(bench, "More options", rare),
  );
  return view.fill(ABOUT, [chooser(bench), flags], () => {
    const file = fileOf(bench);
    if (file) {
      const given = { name: file.name, limit: MOST_ROWS + 1 };
      view.job.ask("file", given, present(file, performance.now()), { file });
    } else {
      view.job.forget();
      show(view.output);
    }
  });
}
