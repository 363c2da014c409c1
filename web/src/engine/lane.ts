// A worker for which only the latest request counts.

import { compiled } from "./load";
import { failure, type FromWorker, type Reply, type Request, type ToWorker } from "./protocol";

/** Work that nobody waits for may take so many milliseconds, since a new worker is not free. */
const GRACE = 200;

export interface Task {
  request: Request;
  file?: File;
  /** How many bytes of the file have been read. */
  progress: (bytes: number) => void;
  /** With no reply if the task was dropped. */
  done: (reply?: Reply) => void;
}

export class Lane {
  private worker?: Worker;
  /** The task that somebody waits for, and the one that the worker has. */
  private wanted?: Task;
  private running?: Task;

  /** Drops the task before it. */
  start(task: Task): void {
    if (this.wanted) this.drop(this.wanted);
    this.wanted = task;
    void this.next();
  }

  drop(task: Task): void {
    if (this.wanted !== task) return;
    this.wanted = undefined;
    task.done();
    if (this.running !== task) return;
    setTimeout(() => {
      if (this.running === task) this.restart();
    }, GRACE);
  }

  private restart(reply?: Reply) {
    this.worker?.terminate();
    this.worker = undefined;
    this.finish(reply);
  }

  private finish(reply?: Reply) {
    const task = this.running;
    this.running = undefined;
    if (task && task === this.wanted) {
      this.wanted = undefined;
      task.done(reply);
    }
    void this.next();
  }

  private async next() {
    const task = this.wanted;
    if (this.running || !task) return;
    this.running = task;
    const worker = (this.worker ??= this.spawn());
    try {
      const message: ToWorker = { module: await compiled, request: task.request, file: task.file };
      worker.postMessage(message);
    } catch (cause) {
      if (this.running !== task) return;
      this.restart(failure(`cannot load the engine: ${String(cause)}`, "reload the page"));
    }
  }

  private spawn(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url));
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
      if (worker !== this.worker) return;
      if (typeof data === "number") this.running?.progress(data);
      else this.finish(data);
    };
    worker.onerror = () => {
      if (worker === this.worker)
        this.restart(failure("cannot start the engine", "reload the page"));
    };
    return worker;
  }
}
