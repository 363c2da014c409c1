import { complaint, example, expect, test, wfo } from "./fixtures";

const WEIGHTED = 'sum x where a(x): "f" * prod y where y > x: "g"';

test("values follow the typing", async ({ bench, page }) => {
  await bench.open({ text: example("paper/power.wfo"), w: "ab" });
  await expect(bench.values).toHaveText(["1"]);
  await page.getByLabel("Word 1", { exact: true }).press("End");
  await page.keyboard.type("baa\naa" + "b".repeat(70));
  await expect(bench.values).toHaveText(["9", String(2n ** 70n)]);
  await bench.button("Remove word 1").click();
  await expect(bench.values).toHaveText([String(2n ** 70n)]);
  await bench.button("Add a word").click();
  await expect(bench.values).toHaveText([String(2n ** 70n), "1"]);
});

test("each semiring gives the command's values", async ({ bench, page }) => {
  const w = ["abaab", "", "bb"];
  await bench.open({ text: WEIGHTED, w });
  await expect(bench.values.first()).toHaveText("{[f g], [f g g], [f g g g g]}");
  await page.getByLabel("Weights", { exact: true }).fill("f=2, g=3");
  const menu = page.getByLabel("Semiring");
  const options = await menu.locator("option").all();
  expect(options).toHaveLength(16);
  for (const option of options.slice(1)) {
    let semiring = (await option.getAttribute("value")) ?? "";
    await menu.selectOption(semiring);
    if (/mod|disc/.test(semiring)) {
      const parameter = semiring === "mod" ? "18446744073709551616" : "1/3";
      await page.getByLabel(/Modulus|Discount/).fill(parameter);
      semiring += `:${parameter}`;
    }
    const flags = ["-s", semiring, "--weight", "f=2", "--weight", "g=3"];
    const lines = wfo(["eval", "-e", WEIGHTED, ...flags, ...w.flatMap((it) => ["-w", it])]);
    await bench.settled();
    await expect(bench.values, semiring).toHaveText(
      lines.trim().replace(/^\d\t/gm, "").split("\n"),
    );
  }
});

test("a bad word or weight is explained, and spoils nothing else", async ({ bench, page }) => {
  const text = example("paper/power.wfo");
  await bench.open({ text, w: ["aab", "abc", "aabb"] });
  await expect(bench.values).toHaveText(["2", "", "4"]);
  await expect(bench.words.locator(".error")).toContainText(
    complaint(["eval", "-e", text, "-w", "abc"]),
  );
  await page.getByLabel("Weights", { exact: true }).fill("f");
  await expect(bench.query.locator(".error")).toContainText("expected NAME=VALUE");

  await bench.open({ text: "sum x: 1/2", w: ["a", "b"], "--semiring": "int" });
  const error = complaint(["eval", "-e", "sum x: 1/2", "-s", "int", "-w", "a"]);
  await expect(bench.words.locator(".error")).toContainText([error]);
  await expect(bench.editor.locator(".cm-lintRange-error")).toHaveText(["1/2"]);
});

test("letters may be tokens, and variables may be free", async ({ bench, page }) => {
  await bench.open({
    text: "free x; count y: x < y and Ship(y)",
    w: "Ship Pay Ship Ship",
    "--at": "x=1",
  });
  await bench.words.getByRole("button", { name: "--tokens" }).click();
  await page.keyboard.press("Space");
  await expect(bench.values).toHaveText(["2"]);
  await page.getByLabel("Free variables").fill("x=3");
  await expect(bench.values).toHaveText(["1"]);
});

test("a row lights up its positions", async ({ bench, page }) => {
  const [text, word] = ["select x y where /ab+a/(x, y): text(x, y) as factor", "abbabaabbba"];
  await bench.open({ text, w: word });
  const lines = wfo(["eval", "-e", text, "-w", word]).trim().split("\n");
  const rows = bench.words.getByRole("row");
  await expect(rows).toHaveText(lines.map((line) => line.split("\t").slice(1).join("")));
  const lit = bench.words.locator(".cell.lit");
  await expect(lit).toHaveText(["1ax", "4ay"]);
  await rows.nth(3).hover();
  await expect(lit).toHaveText(["7ax", "11ay"]);
  await expect(bench.words.locator(".cell.between")).toHaveCount(3);
  await page.getByRole("group", { name: "Rows of the word" }).press("ArrowUp");
  await expect(lit).toHaveText(["4ax", "6ay"]);
});
