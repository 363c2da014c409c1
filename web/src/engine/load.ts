// The compiled engine, once for all workers.

const unpacker = new Worker(new URL("./unpack.ts", import.meta.url));

/** A worker cannot start while the page is busy, so the page waits for this. */
export const started = new Promise((resolve) => {
  for (const event of ["message", "error"]) unpacker.addEventListener(event, resolve);
});

/** The worker says that it has started, and then gives the module or the cause of its failure. */
export const compiled = new Promise<WebAssembly.Module>((resolve, reject) => {
  unpacker.onerror = () => reject(new Error("its worker did not start"));
  unpacker.onmessage = ({ data }: MessageEvent<WebAssembly.Module | string | null>) => {
    if (data === null) return;
    unpacker.terminate();
    if (typeof data === "string") reject(new Error(data));
    else resolve(data);
  };
});
