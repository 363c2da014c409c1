import { complaint, example, expect, test, wfo } from "./fixtures";

test("the page opens on an example that works", async ({ bench }) => {
  await bench.open();
  await expect(bench.values).toHaveText(["6", "27", "0"]);
  await expect(bench.editor.locator(".keyword").first()).toHaveText("alphabet");
  await expect(bench.editor.locator(".comment")).toContainText("# Multiply");
  await expect(bench.view.locator(".picture text").first()).toBeVisible();
  await bench.tab("Syntax");
  await expect(bench.view.getByRole("heading")).toContainText(["Conditions", "Automata", "LTLf"]);
});

test("every example of the gallery has an answer, and no error", async ({ bench, page }) => {
  await bench.open();
  const cards = page.locator("dialog li button");
  expect(await cards.count()).toBeGreaterThan(15);
  for (const card of await cards.all()) {
    await bench.button("Examples").click();
    const title = await card.locator("b").innerText();
    await card.click();
    await expect(bench.query.locator(".caption")).toContainText(title);
    await bench.settled();
    await expect(bench.view.locator("> .answer > *").first(), title).toBeVisible();
    await expect(page.locator(".messages li:visible"), title).toHaveCount(0);
  }
});

test("an error is underlined in its place, and goes when it is mended", async ({ bench, page }) => {
  const text = "# Σ, 注文 and 😀 take several bytes\nsum x: a(x)";
  await bench.open();
  await bench.type(text);
  await expect(bench.editor.locator(".cm-lintRange-error")).toHaveText(["a(x)"]);
  await expect(bench.query.locator(".error")).toContainText(complaint(["check", "-e", text]));
  await expect(page.locator(".error")).toHaveCount(1);
  await bench.button("line 2").click();
  await page.keyboard.insertText("[a(x)]");
  await expect(bench.values).toHaveText(["3", "3", "1"]);
  await expect(page.locator(".cm-lintRange, .error")).toHaveCount(0);
});

test("a warning is underlined, and the values are still given", async ({ bench }) => {
  const text = "sum x: [a(x)] + sum x: [b(x)]";
  await bench.open({ text, w: "abab" });
  await expect(bench.values).toHaveText([wfo(["eval", "-e", text, "-w", "abab"])]);
  await expect(bench.editor.locator(".cm-lintRange-warning")).toHaveText(["sum x"]);
  await expect(bench.query.locator(".warning")).toContainText(complaint(["explain", "-e", text]));
});

test("automata and LTLf are told apart, or read as the menu says", async ({ bench }) => {
  await bench.open({ text: example("paper/blocks.nwa"), w: "aab" });
  await expect(bench.values).toHaveText(["{[f f g g]}"]);
  await bench.open({ text: "G(a -> F b)", w: ["{a}{b}", "{b}{a}"] });
  await expect(bench.values).toHaveText(["true", "false"]);
  await expect(bench.editor.locator(".keyword")).toHaveText(["G", "F"]);
  await bench.type("a & !b");
  await expect(bench.query.locator(".error")).toBeVisible();
  await bench.query.getByLabel("Language").selectOption("LTLf");
  await expect(bench.query.locator(".error")).toHaveCount(0);
  await expect(bench.values).toHaveText(["true", "false"]);
});
