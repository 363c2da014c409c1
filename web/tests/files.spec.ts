import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { complaint, dna, example, expect, test, wfo } from "./fixtures";

const FOLLOWS = "select x where x < last: count() as n by letter(x) as from, letter(x + 1) as to";
const TRIPLES = "sum x y z: [x < y < z and A(x) and C(y) and G(z)]";

const CASES: [name: string, content: string, text: string, flags?: Record<string, string>][] = [
  ["lines.txt", "abab\n\nbébé\n", "count x: b(x)"],
  ["sample.fasta", example("sample.fasta"), TRIPLES],
  [
    "strands.fa",
    example("sample.fasta"),
    "select x where /GAATTC|TATAAT/(x)",
    { "--both-strands": "" },
  ],
  ["reads.fastq", example("reads.fastq"), "avg x: x.quality"],
  ["orders.csv", example("orders.csv"), example("features.wfo"), { "--digits": "2" }],
  ["orders.xes", example("orders.xes"), FOLLOWS, { "--total": "" }],
  [
    "zones.csv",
    example("orders.csv"),
    "select: hour(first.time) as hour",
    { "--timezone": "Asia/Tokyo" },
  ],
];

for (const [name, content, text, flags = {}] of CASES) {
  test(`${name} gives the command's CSV, gzipped or not`, async ({ bench }) => {
    const fields = Object.entries(flags).map(([flag, value]) => [flag, value || "on"]);
    await bench.open({ text, tab: "file", ...Object.fromEntries(fields) });
    for (const path of [name, `${name}.gz`].map((it) => test.info().outputPath(it))) {
      writeFileSync(path, path.endsWith(".gz") ? gzipSync(content) : content);
      await bench.choose(path);
      await bench.settled();
      const csv = wfo([
        "eval",
        "-e",
        text,
        path,
        "--output",
        "csv",
        ...Object.entries(flags).flat().filter(Boolean),
      ]);
      expect(await bench.download("Download CSV")).toBe(csv);
      const [names, first] = csv.replaceAll('"', "").split("\n");
      await expect(bench.view.getByRole("columnheader")).toHaveText(names.split(","));
      await expect(bench.view.getByRole("row").nth(1).getByRole("cell")).toHaveText(
        first.split(","),
      );
    }
  });
}

const genome = (length: number) => ({
  name: "genome.fa",
  buffer: Buffer.from(`>genome\n${dna(length)}\n`),
});

test("a genome of several blocks has exact values past 32 and 53 bits", async ({ bench }) => {
  const file = genome(4_500_000);
  await bench.open({ text: TRIPLES, tab: "file" });
  await bench.choose(file);
  const value = wfo(["eval", "-e", TRIPLES], file.buffer);
  await expect(bench.view.getByRole("cell")).toHaveText(["genome", value]);

  // The exponent passes 2^32.
  const [power, small] = ["semiring mod:1000003; prod x y where A(y): 3", genome(200_000)];
  await bench.choose(small);
  await bench.type(power);
  await expect(bench.view.getByRole("cell")).toHaveText([
    "genome",
    wfo(["eval", "-e", power], small.buffer),
  ]);
});

test("10^5 rows scroll, sort and download, and stay few elements", async ({ bench, page }) => {
  const file = genome(420_000);
  const text = "select x y where /[AC][AT]/(x, y): letter(x) as base, x % 1000 as offset";
  const csv = wfo(["eval", "-e", text, "--output", "csv"], file.buffer);
  const lines = csv
    .trim()
    .split("\n")
    .map((line) => line.replace(/[",]/g, ""));
  expect(lines.length).toBeGreaterThan(100_000);
  await bench.open({ text, tab: "file" });
  await bench.choose(file);
  await expect(bench.view.locator(".summary")).toContainText(
    `${(lines.length - 1).toLocaleString("en")} rows`,
  );
  const [rows, table] = [
    bench.view.getByRole("row"),
    page.getByRole("group", { name: "Rows of the file" }),
  ];
  await expect(rows).toHaveText(lines.slice(0, 13));
  await table.evaluate((element) => element.scrollTo(0, element.scrollHeight));
  await expect(rows.last()).toHaveText(lines[lines.length - 1]);
  await table.press("Home");
  await table.press("PageDown");
  await expect(rows.last()).toHaveText(lines[13]);
  await bench.button("offset").click();
  await expect(rows.nth(1).getByRole("cell").last()).toHaveText("999");
  await expect(page.getByLabel("Track of offset")).toBeVisible();
  expect(await page.locator("*").count()).toBeLessThan(2000);
  expect((await bench.download("Download CSV")) === csv).toBe(true);
});

test("rows with positions make a track, and groups make bars", async ({ bench, page }) => {
  await bench.open({ example: "gc" });
  const marks = page.getByLabel("Track of gc").locator('[aria-label="rule"] line');
  await expect(marks).toHaveCount(2000 / 50);
  await page.getByLabel("Along").selectOption("island");
  await expect(marks).toHaveCount(1200 / 50);

  await bench.open({ text: FOLLOWS, sample: "orders.csv", tab: "file", "--total": "on" });
  const groups = wfo(["eval", "-e", FOLLOWS, "examples/orders.csv", "--total"])
    .trim()
    .split("\n")
    .slice(1);
  const bars = page.getByLabel("Bars of n");
  await expect(bars.locator('[aria-label="bar"] rect')).toHaveText(
    groups.map((it) => it.split("\t", 2).join(" · ")),
  );
  await expect(bars.locator('[aria-label="text"] text')).toHaveText(
    groups.map((it) => it.split("\t")[2]),
  );
});

test("a bad file is explained, and a hint leads to its option", async ({ bench, page }) => {
  await bench.open({ text: "count x: a(x)", tab: "file" });
  const error = bench.view.locator(".error");
  await bench.choose({
    name: "cut.fa.gz",
    buffer: gzipSync(`>one\n${dna(9000)}`).subarray(0, 900),
  });
  await expect(error).toContainText("cut.fa.gz");
  await expect(error).toContainText("truncated");
  await bench.choose({
    name: "log.parquet",
    buffer: Buffer.from("PAR1\x15\x00\x00\x00\x00\x00\x00\x00"),
  });
  await expect(error).toContainText("does not read Parquet");

  const buffer = Buffer.from("wagon,activity\nu,a\nv,b\nu,a\n");
  await bench.choose({ name: "log.csv", buffer });
  const said = complaint(["eval", "-e", "count x: a(x)", "--format", "csv"], buffer);
  await expect(error).toContainText(said.replace("<stdin>", "log.csv"));
  await error.getByRole("button", { name: "--case", exact: true }).click();
  await page.keyboard.type("wagon");
  await expect(bench.view.getByRole("cell")).toHaveText(["u", "2", "v", "0"]);
});

test("a file may be dropped on the editor", async ({ bench, page }) => {
  await bench.open({ text: "count x: a(x)" });
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["aba\n"], "dropped.txt"));
    return transfer;
  });
  await bench.editor.dispatchEvent("drop", { dataTransfer });
  await expect(bench.view.getByRole("cell")).toHaveText(["1", "2"]);
  await bench.expectText("count x: a(x)");
});
