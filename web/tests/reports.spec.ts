import { readdirSync } from "node:fs";
import { complaint, example, expect, ROOT, test, wfo } from "./fixtures";

const BLOCKS = "examples/paper/blocks.nwa";
const lines = (text: string) =>
  text
    .split("\n")
    .map((it) => it.replace(/\s+/g, ""))
    .filter(Boolean);

test("the paper's examples have the command's values and properties", async ({ bench }) => {
  const names = readdirSync(`${ROOT}/examples/paper`).filter((name) => !name.endsWith(".json"));
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const text = example(`paper/${name}`);
    await bench.open({ text, w: "abbaa", tab: "check" });
    await bench.expectText(text);
    await bench.settled();
    await expect(bench.values, name).toHaveText([wfo(["eval", "-e", text, "-w", "abbaa"])]);
    const shown = (await bench.view.locator("> .answer").textContent())?.replace(/\s+/g, "");
    for (const line of lines(wfo(["check", "-e", text]).replaceAll("--> -e", "--> query"))) {
      expect(shown, name).toContain(line);
    }
  }
});

test("a witness of check is one click from its runs", async ({ bench, page }) => {
  await bench.open({ text: example("paper/fibonacci.nwa"), tab: "check" });
  await expect(bench.view.locator(".verdict")).toContainText("does not apply");
  await bench.button("Run aa").click();
  await expect(bench.values).toHaveText(["2"]);
  await expect(page.getByLabel("Which run").locator("option")).toHaveText([
    "Run 1 of 2",
    "Run 2 of 2",
  ]);
});

test("explain and monoid say what the command says", async ({ bench, page }) => {
  const text = example("paper/mirror-squared.wfo");
  await bench.open({ text, tab: "explain", "--semiring": "lang" });
  await expect(bench.view.locator(".report")).toHaveText(
    wfo(["explain", "-e", text, "-s", "lang"]),
  );

  const nest = "examples/paper/blocks-sweeping.nwa";
  await bench.open({ text: example("paper/blocks-sweeping.nwa"), tab: "monoid" });
  const heading = (...flags: string[]) => wfo(["monoid", nest, ...flags]).split("\n")[0];
  await expect(bench.view).toContainText(heading());
  await page.getByLabel("Of its language").check();
  await expect(bench.view).toContainText(heading("--syntactic"));
  await bench.view.getByLabel("Automaton").selectOption("Back");
  await expect(bench.view).toContainText(heading("--automaton", "Back"));
  const counts = JSON.parse(wfo(["monoid", nest, "--automaton", "Back", "--json"]));
  await expect(bench.view.getByRole("table")).toHaveCount(counts.d_classes);
  await expect(bench.view.locator("td.group")).toHaveCount(counts.idempotents);
  await page.getByLabel("With behaviours").check();
  await expect(bench.view.locator(".report")).toHaveText(
    wfo(["monoid", nest, "--automaton", "Back", "--elements"]),
  );
});

test("each translation is the command's", async ({ bench }) => {
  const restricted = "alphabet a, b; semiring int; sum x: prod y: y < x ? 2 : 1";
  const sentence = "alphabet a, b; /(ab)*/";
  const cases = [
    ...["sweeping", "one-way", "classical", "latex", "daut"].map((to) => [restricted, to]),
    [restricted.replace("int", "minplus"), "att"],
    [example("paper/blocks.nwa"), "formula"],
    [sentence, "first-order"],
    [sentence, "dfa"],
  ];
  for (const [text, to] of cases) {
    await bench.open({ text, tab: "translate" });
    await bench.view.getByLabel("To").selectOption(to);
    await bench.settled();
    const command = to === "dfa" ? ["dfa"] : ["translate", "--to", to];
    expect((await bench.download("Download")).trim(), to).toBe(
      wfo([...command, "-e", text]).trim(),
    );
  }
});

test("a translation becomes the input, and Back brings the text back", async ({ bench, page }) => {
  await bench.open({
    text: example("paper/blocks.nwa"),
    w: "aab",
    tab: "translate",
    to: "formula",
  });
  await bench.button("Use as input").click();
  await bench.expectText(wfo(["translate", BLOCKS, "--to", "formula"]));
  await expect(bench.view.getByRole("textbox")).toContainText("automaton");
  await expect(bench.values).toHaveText(["{[f f g g]}"]);
  await bench.tab("Compare");
  await expect(bench.view.locator(".verdict")).toContainText("equal in abstract");
  await page.goBack();
  await bench.expectText(example("paper/blocks.nwa"));
});

test("a translation whose hypothesis fails says why", async ({ bench }) => {
  await bench.open({ text: example("paper/even.nwa"), tab: "translate", to: "formula" });
  const error = complaint(["translate", "examples/paper/even.nwa", "--to", "formula"]);
  await expect(bench.view.locator(".error")).toContainText(error);
  await expect(bench.button("Use as input")).toHaveCount(0);
});

test("two texts are compared, and a difference is one click from its run", async ({
  bench,
  page,
}) => {
  const [text, other] = ["sum x: [a(x)]", "sum x: [a(x) and not b(x - 1)]"];
  await bench.open({ text, tab: "compare" });
  const second = page.getByRole("textbox", { name: "Second text" });
  const verdict = (other: string) => wfo(["equiv", "-e", text, "-e", other]).split("\n")[0];
  await bench.type("sum x: [a(y)]", second);
  await expect(second.locator(".cm-lintRange-error")).toHaveText(["y"]);
  await expect(bench.editor.locator(".cm-lintRange")).toHaveCount(0);
  await bench.type("sum y where a(y): one", second);
  await expect(bench.view.locator(".verdict")).toHaveText(verdict("sum y where a(y): one"));
  await bench.type(other, second);
  await expect(bench.view.locator(".verdict")).toHaveText(verdict(other));
  await bench.button("Run ba").click();
  await expect(bench.view.locator(".letter")).toHaveText(["^", "b", "a", "$"]);
  await expect(bench.values).toHaveText(["1"]);
  await bench.tab("Compare");
  await bench.button("Swap the two").click();
  await expect(bench.values).toHaveText(["0"]);
});

test("a witness keeps its letters, also those with spaces", async ({ bench }) => {
  for (const name of ["Ship", "Send Invoice"]) {
    const text = `exists x: '${name}'(x) and Pay(x + 1)`;
    await bench.open({ text, other: "false", tab: "compare" });
    await bench.button(`Run ${name} Pay`).click();
    await expect(bench.view.locator(".letter")).toHaveText(["^", name, "Pay", "$"]);
    await expect(bench.values).toHaveText(["true"]);
  }
});
