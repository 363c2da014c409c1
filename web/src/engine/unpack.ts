// Fetches and compiles the engine, in a worker of its own, while the page is put together.
//
// It comes packed with Brotli and is unpacked here, since many static servers would send its 7 MB as
// they are, and gzip leaves half as much again.

import startBrotli, { decompress } from "brotli-dec-wasm/web";
import decoder from "brotli-dec-wasm/web/bg.wasm?url";
import engine from "../../generated/wfo.brotli?url";

async function bytesAt(address: string): Promise<Uint8Array> {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return new Uint8Array(await response.arrayBuffer());
}

async function load(): Promise<WebAssembly.Module> {
  const [packed] = await Promise.all([
    bytesAt(engine),
    startBrotli({ module_or_path: bytesAt(decoder) }),
  ]);
  return WebAssembly.compile(decompress(packed) as Uint8Array<ArrayBuffer>);
}

postMessage(null);
load().then(
  (module) => postMessage(module),
  (cause: unknown) => postMessage(cause instanceof Error ? cause.message : String(cause)),
);
