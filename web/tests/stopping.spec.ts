import { complaint, dna, expect, test, type Workbench } from "./fixtures";

/** It visits all tuples, so it is long on 300 letters. */
const SLOW = "count x y z u: (x * y + z * u) % 7 = 1";
const LONG = dna(300);

// As on a small device, the engine gets 64 MB.
test.use({
  launchOptions: ({ launchOptions }, use) =>
    use({ ...launchOptions, args: ["--js-flags=--wasm-max-mem-pages=1024"] }),
});

async function expectRecovery(bench: Workbench, text: string) {
  await bench.expectText(text);
  await bench.type("count x: true");
  await expect(bench.values.first()).toHaveText(/^\d+$/);
  await expect(bench.words.locator(".error, .progress")).toHaveCount(0);
}

test("long work shows itself, leaves the page alive, and can be stopped", async ({
  bench,
  page,
}) => {
  await bench.open({ text: SLOW, w: LONG, tab: "syntax" });
  await expect(bench.words.getByRole("progressbar")).toBeVisible();
  await bench.tab("Explain");
  await expect(bench.view.locator(".report")).toContainText("n^4");
  await expect(bench.words.getByRole("progressbar")).toBeVisible();
  const workers = page.workers().length;
  await bench.button("Stop").click();
  await expect(bench.words).toContainText("Stopped.");
  await expect.poll(() => page.workers().length).toBe(workers - 1);
  await bench.button("Run again").click();
  await expect(bench.words.getByRole("progressbar")).toBeVisible();
  // Typing ends it too.
  await expectRecovery(bench, SLOW);
});

test("the work on a file can be stopped, and the file stays", async ({ bench }) => {
  await bench.open({ text: SLOW, tab: "file" });
  await bench.choose({ name: "long.txt", buffer: Buffer.from(LONG) });
  await bench.view.getByRole("button", { name: "Stop" }).click();
  await expect(bench.view).toContainText("Stopped.");
  await bench.type("count x: true");
  await expect(bench.view.getByRole("cell")).toHaveText(["1", "300"]);
});

test("a limit is named, and can be raised", async ({ bench, page }) => {
  const text = "alphabet a, b; a(last - 6)";
  await bench.open({ text, tab: "translate", to: "dfa", "--max-states": "20" });
  await expect(bench.view.locator(".error")).toContainText(
    complaint(["dfa", "-e", text, "--max-states", "20"]),
  );
  await bench.view.getByRole("button", { name: "--max-states" }).click();
  await page.keyboard.press("End");
  await page.keyboard.type("00");
  await expect(bench.view.getByRole("textbox")).toContainText("128 states");
  await bench.expectText(text);
});

test("the page goes on after the memory is exhausted", async ({ bench }) => {
  const text = 'prod x: "f" + "g"';
  await bench.open({ text, w: "a".repeat(20), tab: "syntax" });
  await expect(bench.words.locator(".error")).toContainText("more memory than the page has");
  await expectRecovery(bench, text);
});

test("the page goes on after the stack is exhausted", async ({ bench }) => {
  const text = `${"!".repeat(49_000)}a`;
  await bench.open({ text, language: "ltlf", w: "{a}", tab: "syntax" });
  await expect(bench.query.locator(".error")).toContainText("nested too deeply");
  await bench.expectText(text);
  await bench.type("F a");
  await expect(bench.values).toHaveText(["true"]);
});
