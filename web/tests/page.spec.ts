import { writeFileSync } from "node:fs";
import { example, expect, packedSize, test } from "./fixtures";

test("the engine and what unpacks it are at most 2 MB", () => {
  expect(packedSize()).toBeLessThanOrEqual(2_000_000);
});

test("a link and a reload keep the state", async ({ bench, page, context }) => {
  const text = `# 100% & more: é=ü+1\n${example("paper/blocks.nwa")}`;
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await bench.open();
  await bench.type(text);
  await page.getByLabel("Semiring").selectOption("lang");
  await page.getByLabel("Word 2", { exact: true }).fill("aab");
  await bench.settled();
  await page.getByRole("slider").fill("4");
  await bench.button("Copy link").click();
  await expect(bench.button("Copied")).toBeVisible();
  const other = await context.newPage();
  await other.goto(await page.evaluate(() => navigator.clipboard.readText()));
  await page.reload();
  await bench.expectText(text);
  for (const it of [page, other]) {
    await expect(it.locator("output")).toHaveText(['{"ffggfg"}', '{"ffgg"}', '{"f"}']);
    await expect(it.locator(".sentence")).toContainText("p -> q : b");
  }
});

test("a reload keeps the user's file, and the address has nothing of it", async ({
  bench,
  page,
}) => {
  const path = test.info().outputPath("private.txt");
  writeFileSync(path, "aaa\n");
  await bench.open({ text: "count x: a(x)", tab: "file" });
  await bench.choose(path);
  await expect(bench.view.getByRole("cell")).toHaveText(["1", "3"]);
  await page.reload();
  await expect(bench.view.getByRole("cell")).toHaveText(["1", "3"]);
  expect(page.url()).not.toContain("private");
});

test("a damaged link opens what it can", async ({ bench, page }) => {
  const fields =
    "text=count+x:true&w=%E0%A4&tab=nope&word=7&step=-1&run=1e9&to=x&language=constructor&--nope=1&flags=1&words=2";
  await page.goto(`${bench.address}#${fields}`);
  await expect(bench.values).toHaveText(["1"]);
  await expect(page.getByRole("tab", { selected: true })).toHaveText("Run");
});

test("names, letters and cells stay text", async ({ bench, page }) => {
  const name = "<b/id=made>&amp;</b>";
  const text = `classical automaton A { initial '${name}'; final '${name}';
    '${name}' -> '${name}' : '${name}', "${name}"; }`;
  const shows = async (selector: string) => {
    await expect(page.locator(selector).filter({ visible: true }).first()).toContainText(name);
    await expect(page.locator("#made")).toHaveCount(0);
  };
  await bench.open({ text, other: "zero", w: name, step: "2", "--tokens": "on" });
  for (const part of ["output", ".cell:nth-child(2)", ".stack", ".weights", ".picture"])
    await shows(part);
  await bench.open({ text, tab: "monoid", elements: "" });
  await shows(".wfo-monoid");
  await bench.open({ text, w: name, "--semiring": name });
  await shows(".error");

  const cells = [name, '=1+"2",\n3', "'@x"];
  const rows = cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).map((it) => `${it},${it}\n`);
  await bench.open({ text: `select x: count() as '${name}' by letter(x) as letter`, tab: "file" });
  await bench.choose({
    name: "<i id=made>.csv",
    buffer: Buffer.from(`case,activity\n${rows.join("")}`),
  });
  await expect(bench.view.getByRole("cell")).toHaveText(cells.flatMap((cell) => [cell, cell, "1"]));
  for (const part of ["thead", ".plot"]) await shows(part);
});

test("it works by keyboard alone", async ({ bench, page }) => {
  const reach = async (target: typeof bench.editor) => {
    for (let press = 0; press < 60; press++) {
      if (await target.evaluate((it) => it === document.activeElement)) return;
      await page.keyboard.press("Tab");
    }
    throw new Error(`Tab never reaches ${target}`);
  };
  await bench.open();
  await reach(bench.button("Examples"));
  await page.keyboard.press("Enter");
  await reach(bench.button(/^Figure 2/));
  await page.keyboard.press("Enter");
  await expect(bench.editor).toContainText("automaton Blocks");
  await reach(bench.editor);
  await reach(bench.button("Step forward"));
  await page.keyboard.press("Enter");
  await expect(bench.view.locator(".state")).toHaveText("p");
  await reach(page.getByRole("tab", { selected: true }));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowRight");
  await expect(bench.view.locator(".verdict")).toContainText("The theorem applies");
});

const VIEWS = {
  run: "nest",
  picture: "sweeping",
  check: "fibonacci",
  monoid: "blocks",
  translate: "theorem",
  compare: "differ",
  explain: "select",
  file: "follows",
  syntax: "start",
};

// It leaves a screenshot of each view in test-results.
for (const [width, height] of [
  [1366, 800],
  [360, 740],
]) {
  for (const colorScheme of ["light", "dark"] as const) {
    test(`every view fits ${width} pixels, in the ${colorScheme}`, async ({ bench, page }) => {
      await page.setViewportSize({ width, height });
      await page.emulateMedia({ colorScheme });
      for (const [tab, example] of Object.entries(VIEWS)) {
        await bench.open({ example, tab, step: "6" });
        await expect(page.locator(`#view-${tab}`)).toBeVisible();
        await bench.settled();
        if (tab === "file") await expect(page.locator(".plot svg")).toBeVisible();
        await page.screenshot({ path: test.info().outputPath(`${tab}.png`), fullPage: true });
        const overflow = (it: Element) => it.scrollWidth - it.clientWidth;
        for (const part of [page.locator("html"), page.locator(".inputs"), bench.view]) {
          expect(await part.evaluate(overflow), tab).toBe(0);
        }
      }
      await expect(page.locator("html")).toHaveCSS("color-scheme", colorScheme);
      await bench.button("Light or dark").click();
      await expect(page.locator("html")).not.toHaveCSS("color-scheme", colorScheme);
    });
  }
}
