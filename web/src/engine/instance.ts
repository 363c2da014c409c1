// The boundary with WebAssembly, whose other side is crates/wasm/src/host.rs.

import { failure, type Reply, type Request } from "./protocol";

/** Gives at most so many further bytes, and none at the end. */
export type Source = (most: number) => Uint8Array;
export type Sink = (bytes: Uint8Array<ArrayBuffer>) => void;

/** A source or a sink throws this to end the work. */
export class Refusal extends Error {
  constructor(readonly reply: Reply) {
    super(reply.error?.message);
  }
}

/** Memory never shrinks, so an instance that has grown past this is not kept. */
const ROOMY = 256 << 20;

export class Instance {
  private exports?: { memory: WebAssembly.Memory; serve: () => void };
  private sources: Source[] = [];
  private sinks: Sink[] = [];

  async serve(module: WebAssembly.Module, request: Request, file: Source, rows: Sink) {
    let unread = new TextEncoder().encode(JSON.stringify(request));
    const said = { reply: "", panic: "" };
    const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
    const source: Source = (most) => {
      const bytes = unread.subarray(0, most);
      unread = unread.subarray(most);
      return bytes;
    };
    this.sources = [source, file];
    this.sinks = [(it) => (said.reply = text(it)), rows, (it) => (said.panic = text(it))];
    try {
      const { memory, serve } = (this.exports ??= await this.instantiate(module));
      serve();
      if (memory.buffer.byteLength > ROOMY) this.exports = undefined;
      return JSON.parse(said.reply) as Reply;
    } catch (cause) {
      this.exports = undefined;
      return explain(cause, said.panic);
    }
  }

  private async instantiate(module: WebAssembly.Module) {
    const bytes = (at: number, length: number) => new Uint8Array(exports.memory.buffer, at, length);
    const page = {
      take: (source: number, at: number, length: number) => {
        const taken = this.sources[source]?.(length) ?? [];
        bytes(at, length).set(taken);
        return taken.length;
      },
      give: (sink: number, at: number, length: number) => {
        this.sinks[sink]?.(bytes(at, length).slice());
      },
    };
    const instance = await WebAssembly.instantiate(module, { page });
    const exports = instance.exports as NonNullable<Instance["exports"]>;
    return exports;
  }
}

/** Why the engine has stopped short. Rust aborts with no message when an allocation fails. */
function explain(cause: unknown, panic: string): Reply {
  const command = "the command `wfo` has no such bound";
  if (cause instanceof Refusal) return cause.reply;
  if (/capacity overflow/.test(panic) || (!panic && /unreachable|memory$/i.test(String(cause)))) {
    return failure("this takes more memory than the page has", command);
  }
  if (/overflow/.test(panic)) return failure("this is too large for 32 bits", panic, command);
  if (!panic && /call stack|recursion|out of bounds/.test(String(cause))) {
    return failure("this is nested too deeply for the browser's stack", command);
  }
  return failure("the engine has failed, which is a fault of wfo", panic || String(cause));
}
