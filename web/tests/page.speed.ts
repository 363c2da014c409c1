// Prints the figures of docs/performance.md. $GENOME names a FASTA file, in place of made-up DNA.

import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { dna, expect, packedSize, test, wfo, Workbench } from "./fixtures";

const TRIALS = 7;
const QUERIES = [
  "sum x y z: [x < y < z and A(x) and C(y) and G(z)]",
  "select x y where /CG[AT]/(x, y)",
];

function print(subject: string, times: number[]) {
  const [least, , , median] = times.sort((a, b) => a - b).map(Math.round);
  console.log(`${subject}: median ${median} ms, least ${least} ms`);
}

/** Notes when a file is chosen, and when the first value and the first row are in the page. */
function watch() {
  addEventListener("change", () => performance.mark("chosen"), true);
  new MutationObserver(() => {
    if (document.querySelector("output:not(:empty)")) performance.mark("value");
    if (document.querySelector("#view-file td")) performance.mark("row");
  }).observe(document, { childList: true, subtree: true });
}

test("size and speed", async ({ browser, address }) => {
  test.setTimeout(600_000);
  console.log(`engine: ${packedSize()} bytes packed`);
  const genome = process.env.GENOME ?? test.info().outputPath("genome.fa.gz");
  if (!process.env.GENOME) writeFileSync(genome, gzipSync(`>genome\n${dna(5_000_000)}\n`));

  /** Each trial is a first visit, with nothing cached. */
  const trials = async (
    trial: (bench: Workbench, at: (mark: string) => Promise<number>) => Promise<number>,
  ) => {
    const times = [];
    while (times.length < TRIALS) {
      const page = await browser.newPage();
      // The browser is still busy with closing the page before.
      await page.waitForTimeout(1200);
      await page.addInitScript(watch);
      const at = (mark: string) =>
        page.evaluate((it) => performance.getEntriesByName(it)[0].startTime, mark);
      times.push(await trial(new Workbench(page, address), at));
      await page.close();
    }
    return times;
  };

  const opening = await trials(async (bench, at) => {
    await bench.open();
    await expect(bench.values).toHaveText(["6", "27", "0"]);
    return at("value");
  });
  print("first value", opening);
  for (const text of QUERIES) {
    const csv = wfo(["eval", "-e", text, genome, "--output", "csv"]);
    const times = await trials(async (bench, at) => {
      await bench.open({ text, tab: "file" });
      await bench.settled();
      await bench.choose(genome);
      expect((await bench.download("Download CSV")) === csv).toBe(true);
      return (await at("row")) - (await at("chosen"));
    });
    print(`${text} (${csv.split("\n").length - 2} rows)`, times);
  }
});
