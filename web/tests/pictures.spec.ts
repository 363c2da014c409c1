import { example, expect, test, wfo, type Workbench } from "./fixtures";

/** The name of the state that is lit in the drawing. */
async function litState(bench: Workbench): Promise<string | undefined> {
  return bench.view.evaluate((view) => {
    const lit = view.querySelector(".overlay .here")?.getBoundingClientRect();
    const isInside = (text: Element) => {
      const { x, y, width, height } = text.getBoundingClientRect();
      const [across, down] = [x + width / 2, y + height / 2];
      return lit && across > lit.left && across < lit.right && down > lit.top && down < lit.bottom;
    };
    return [...view.querySelectorAll(".picture text")].find(isInside)?.textContent;
  });
}

test("a two-way run is stepped forward and back", async ({ bench, page }) => {
  await bench.open({ text: example("paper/blocks.nwa"), w: "ab" });
  const [head, weights] = [bench.view.locator(".cell.lit"), page.getByLabel("Weights so far")];
  const run = [
    "i 0 none",
    "p 1 none",
    'p 2 "f"',
    'q 1 "f"',
    'q 0 "f""g"',
    'r 1 "f""g"',
    'r 2 "f""g"',
  ];
  const expectStep = async (step: string) => {
    const [state, cell, given] = step.split(" ");
    await expect(head).toHaveAttribute("data-position", cell);
    await expect(head.locator(".state")).toHaveText(state);
    await expect(weights).toHaveText(given);
    expect(await litState(bench)).toBe(state);
  };
  for (const step of run) {
    await expectStep(step);
    await bench.button("Step forward").click();
  }
  for (const step of run.reverse()) {
    await page.keyboard.press("ArrowLeft");
    await expectStep(step);
  }
  await page.getByRole("slider").fill("7");
  await bench.button("Play").click();
  await expect(bench.view.locator(".sentence")).toHaveText(
    "Blocks takes p -> k : $ The run accepts.",
  );
  await expect(bench.button("Play")).toBeVisible();
});

test("a nested run shows its calls and their marks", async ({ bench, page }) => {
  await bench.open({ text: example("paper/mirror-squared.nwa"), w: "ab" });
  const [calls, forward] = [
    page.getByLabel("Calls").getByRole("listitem"),
    bench.button("Step forward"),
  ];
  await expect(calls).toHaveText(["A in s at 1"]);
  for (let step = 0; step < 3; step++) await forward.click();
  await expect(calls).toHaveText([
    "A in s at 1",
    "Ax in u at 2mark at 1",
    "Axy in 1 at 2marks at 1, 2",
  ]);
  await expect(bench.view.locator(".sentence")).toHaveText("Ax marks position 2 and calls Axy.");
  await expect(bench.view.locator('[data-position="1"] .mark')).toHaveAttribute("title", /Ax$/);
  await expect(bench.view.locator('[data-position="2"] .mark')).toHaveAttribute("title", /Axy$/);
  expect(await litState(bench)).toBe("1");

  // The runs together are the abstract value.
  const sequences = [];
  const runs = page.getByLabel("Which run");
  for (let index = 0; index < (await runs.locator("option").count()); index++) {
    await runs.selectOption({ index });
    await bench.button("Last step").click();
    await expect(calls).toHaveCount(1);
    const weights = await bench.view.locator(".weights code").allTextContents();
    sequences.push(weights.map((weight) => JSON.parse(weight)));
  }
  const { value } = JSON.parse(
    wfo(["eval", "examples/paper/mirror-squared.nwa", "-w", "ab", "--json"]),
  );
  expect(sequences.sort()).toEqual(value.map((term: { weights: string[] }) => term.weights).sort());
});

test("a word that is rejected shows where its run stops", async ({ bench }) => {
  await bench.open({ text: example("paper/even.nwa"), w: "ab", step: "99" });
  await expect(bench.view.locator(".sentence")).toContainText("Even stops in state q on ");
  expect(await litState(bench)).toBe("q");
});

test("pictures download as the command draws them", async ({ bench }) => {
  await bench.open({ text: example("paper/blocks-sweeping.nwa"), w: "aab", tab: "picture" });
  for (const word of [[], ["-w", "aab"]]) {
    await bench.view.getByLabel("Show").selectOption({ index: word.length / 2 });
    await expect(bench.view.locator(".picture")).toContainText(
      word.length ? "Run 1 of 1" : "Forth",
    );
    for (const [name, to] of Object.entries({ SVG: "svg", TikZ: "tex", DOT: "dot" })) {
      const drawn = wfo(["draw", "examples/paper/blocks-sweeping.nwa", ...word, "--to", to]);
      expect((await bench.download(name)).trim()).toBe(drawn.trim());
    }
  }
});

test("a picture pans and zooms, by pointer and by keys", async ({ bench, page }) => {
  await bench.open({ text: example("paper/blocks.nwa"), tab: "picture" });
  const canvas = bench.view.getByRole("img");
  const place = async () => {
    const box = await bench.view.locator(".picture text").first().boundingBox();
    return { x: Math.round(box?.x ?? NaN), width: Math.round(box?.width ?? NaN) };
  };
  await canvas.press("0");
  const fitted = await place();
  await canvas.dragTo(canvas, {
    sourcePosition: { x: 50, y: 90 },
    targetPosition: { x: 150, y: 90 },
  });
  expect(await place()).toEqual({ ...fitted, x: fitted.x + 100 });
  await canvas.press("ArrowRight");
  expect((await place()).x).toBe(fitted.x + 40);
  await page.mouse.wheel(0, -300);
  await expect.poll(async () => (await place()).width).toBeGreaterThan(1.2 * fitted.width);
  await bench.button("Fit").click();
  expect(await place()).toEqual(fitted);
  await bench.button("Zoom out").click();
  expect((await place()).width).toBeLessThan(fitted.width);
});
