// Runs requests off the page's thread, one at a time.

import { indexRows } from "../rows/csv";
import { Instance, Refusal, type Source } from "./instance";
import { failure, type FromWorker, type ToWorker } from "./protocol";

// Only workers have it, and the page is checked against the types of a window.
declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

const BLOCK = 4 << 20;
const MOST_CSV = 200_000_000;

const instance = new Instance();

function send(message: FromWorker, transfer: Transferable[] = []) {
  postMessage(message, { transfer });
}

/** Reads block by block, so that the file need not fit in memory. */
function reader(file = new Blob()): Source {
  let [unread, done] = [new Uint8Array(), 0];
  return (most) => {
    if (unread.length === 0) {
      send(done);
      try {
        const block = file.slice(done, done + BLOCK);
        unread = new Uint8Array(new FileReaderSync().readAsArrayBuffer(block));
      } catch {
        throw new Refusal(failure("the file has changed or has gone", "choose it again"));
      }
      done += unread.length;
    }
    const bytes = unread.subarray(0, most);
    unread = unread.subarray(most);
    return bytes;
  };
}

async function serve({ module, request, file }: ToWorker) {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const reply = await instance.serve(module, request, reader(file), (piece) => {
    pieces.push(piece);
    size += piece.length;
    if (size > MOST_CSV) {
      const help = "ask for fewer, or write them to a file with the command `wfo eval`";
      throw new Refusal(failure(`the rows pass ${MOST_CSV / 1e6} MB`, help));
    }
  });
  if (!file || reply.error) {
    send(reply);
    return;
  }
  const rows = indexRows(new Uint8Array(await new Blob(pieces).arrayBuffer()));
  const arrays = [rows.bytes, rows.starts, rows.words, ...rows.numbers];
  send(
    { ...reply, rows },
    arrays.flatMap((array) => (array ? [array.buffer] : [])),
  );
}

onmessage = ({ data }: MessageEvent<ToWorker>) => {
  serve(data).catch((cause: unknown) => send(failure(`the engine has failed: ${String(cause)}`)));
};
