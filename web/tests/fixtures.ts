// The built page on a server of its own, and the command to hold it against.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { preview } from "vite";

export { expect };

export const ROOT = join(import.meta.dirname, "../..");
export const example = (name: string) => readFileSync(join(ROOT, "examples", name), "utf8");

function run(args: string[], input?: string | Buffer) {
  const program = process.env.WFO ?? join(ROOT, "target/debug/wfo");
  const ran = spawnSync(program, args, { cwd: ROOT, input, encoding: "utf8", maxBuffer: 1 << 28 });
  if (ran.error) throw ran.error;
  return ran;
}

/** What the command prints. It must have an answer, which may be no. */
export function wfo(args: string[], input?: string | Buffer): string {
  const { status, stdout, stderr } = run(args, input);
  expect(stdout, `status ${status}: ${stderr}`).not.toBe("");
  return stdout;
}

/** The first line of the command's first error or warning. */
export function complaint(args: string[], input?: string | Buffer): string {
  const [line] = run(args, input).stderr.split("\n");
  expect(line).toMatch(/^(error|warning): /);
  return line.replaceAll("`", "");
}

export type Fields = Record<string, string | string[]>;

/** The page as its user sees it. */
export class Workbench {
  readonly editor: Locator;
  readonly query: Locator;
  readonly words: Locator;
  readonly values: Locator;
  readonly view: Locator;

  constructor(
    readonly page: Page,
    readonly address: string,
  ) {
    this.editor = page.getByRole("textbox", { name: "Query" });
    this.query = page.getByRole("region", { name: "The query" });
    this.words = page.getByRole("region", { name: "Words", exact: true });
    this.values = this.words.locator("output");
    this.view = page.getByRole("tabpanel");
  }

  /** Follows a link with these fields. */
  async open(fields: Fields = {}) {
    const pairs = Object.entries(fields).flatMap(([key, all]) =>
      [all].flat().map((it) => [key, it]),
    );
    await this.page.goto(`${this.address}#${new URLSearchParams(pairs)}`);
  }

  async settled() {
    await expect(this.query.locator(".job")).toHaveAttribute("data-status", /done|failed/);
    await expect(this.page.locator('[data-status="running"]')).toHaveCount(0);
  }

  async type(text: string, editor = this.editor) {
    await editor.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** The whole text, of which the editor lays out only what is in sight. */
  async expectText(text: string) {
    const kept = () => new URLSearchParams(new URL(this.page.url()).hash.slice(1)).get("text");
    await expect.poll(kept).toBe(text);
    await expect(this.editor).toContainText(text.trim().split("\n")[0].slice(0, 80));
  }

  button(name: string | RegExp): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  async tab(name: string) {
    await this.page.getByRole("tab", { name }).click();
  }

  async choose(file: string | { name: string; buffer: Buffer }) {
    const chooser = this.page.waitForEvent("filechooser");
    await this.button("Choose a file").click();
    await (await chooser).setFiles(typeof file === "string" ? file : { ...file, mimeType: "" });
  }

  /** The content of the file that a button downloads. */
  async download(name: string): Promise<string> {
    const download = this.page.waitForEvent("download");
    await this.button(name).click();
    return readFileSync(await (await download).path(), "utf8");
  }
}

export const test = base.extend<{ bench: Workbench }, { address: string }>({
  address: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern
    async ({}, use) => {
      const options = { host: "127.0.0.1", port: 0 };
      const root = join(ROOT, "web");
      const server = await preview({
        root,
        base: "/some/folder/",
        appType: "mpa",
        preview: options,
      });
      await use(server.resolvedUrls?.local[0] ?? "");
      await server.close();
    },
    { scope: "worker" },
  ],

  // In every test the page must throw nothing, and only fetch its own files.
  bench: async ({ page, context, address }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
    page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
    context.on("request", (request) => {
      const url = request.url().split("#")[0];
      const isOwn =
        url.startsWith(address) && /^(assets\/[\w.-]+)?$/.test(url.slice(address.length));
      if (request.method() !== "GET" || !(isOwn || /^(blob|data):/.test(url))) faults.push(url);
    });
    await use(new Workbench(page, address));
    expect(faults).toEqual([]);
  },
});

/** The bytes of the engine, which is packed, and of its decoder as gzip packs that. */
export function packedSize(): number {
  const folder = join(ROOT, "web/dist/assets");
  const names = readdirSync(folder).filter((name) => /\.(brotli|wasm)$/.test(name));
  expect(names).toHaveLength(2);
  return names.reduce((sum, name) => sum + gzipSync(readFileSync(join(folder, name))).length, 0);
}

/** The same made-up DNA each time. */
export function dna(length: number): string {
  let seed = 1;
  const letter = () =>
    "ACGT".charCodeAt((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 30);
  return Buffer.from(Uint8Array.from({ length }, letter)).toString();
}
