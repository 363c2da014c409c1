// One question to the engine that is kept up to date, with its progress and its messages.

import type { Bench } from "./bench";
import { h, show } from "./dom";
import type { Lane, Task } from "./engine/lane";
import type { Command, Commands, Message, Reply, Request, Text } from "./engine/protocol";
import { flagsFor, type Flags } from "./flags";
import { queryOf } from "./state";
import { button } from "./widgets/controls";
import { messageList } from "./widgets/messages";

/** Work that ends within so many milliseconds shows no sign. */
const UNNOTICED = 300;

export interface Extras {
  file?: File;
  /** For the flags that the user has not set. */
  defaults?: Flags;
  /** The texts that messages may point into, besides the query. */
  other?: Text;
}

export class Job {
  /** The progress and the messages. Its `data-status` is that of the job. */
  readonly element = h("div", { class: "job", "aria-live": "polite" });
  status: "idle" | "running" | "done" | "failed" | "stopped" = "idle";
  messages: Message[] = [];
  /** What the messages are about. */
  texts: Text[] = [];
  private question?: { json: string; file?: File };
  private task?: Task;

  /** `output` is dimmed while it shows the answer to another question. */
  constructor(
    private readonly bench: Bench,
    private readonly lane: Lane,
    private readonly output?: HTMLElement,
  ) {
    bench.jobs.push(this);
  }

  /** Does nothing if this was the last question. `done` gets no result after a failure. */
  ask<C extends Command>(
    command: C,
    given: Commands[C][0],
    done: (result: Commands[C][1] | undefined, reply: Reply) => void,
    { file, defaults, other }: Extras = {},
  ): void {
    const { state } = this.bench;
    const flags = { ...flagsFor(command, defaults ?? {}), ...flagsFor(command, state.flags) };
    const request: Request = { query: queryOf(state), flags, command: { [command]: given } };
    const json = JSON.stringify(request);
    if (this.question?.json === json && this.question.file === file) return;

    const [bar, clock] = [h("progress", { max: file?.size, "aria-label": "Progress" }), h("span")];
    const started = performance.now();
    const sign = setTimeout(() => {
      const stop = button("Stop", () =>
        this.stop(() => this.ask(command, given, done, { file, defaults, other })),
      );
      this.output?.classList.add("stale");
      show(this.element, h("div", { class: "progress" }, "Working…", bar, clock, stop));
    }, UNNOTICED);
    clock.ariaHidden = "true";
    const ticks = setInterval(() => {
      clock.textContent = `${Math.round((performance.now() - started) / 1000)} s`;
    }, 1000);
    const task: Task = {
      request,
      file,
      progress: (bytes) => {
        if (bytes > 0 && bytes < bar.max) bar.value = bytes;
        else bar.removeAttribute("value");
      },
      done: (reply) => {
        clearTimeout(sign);
        clearInterval(ticks);
        if (this.task !== task) return;
        this.task = undefined;
        if (!reply) {
          this.forget();
          return;
        }
        this.texts = [request.query, ...(other ? [other] : [])];
        this.messages = [...(reply.error ? [reply.error] : []), ...reply.warnings];
        this.enter(reply.error ? "failed" : "done");
        this.output?.classList.remove("stale");
        done(reply.result as Commands[C][1] | undefined, reply);
        show(this.element, messageList(this.messages, this.texts));
        this.bench.refresh();
      },
    };
    [this.task, this.question] = [task, { json, file }];
    this.enter("running");
    this.lane.start(task);
  }

  /** Drops the question, and what was said about it. */
  forget(): void {
    const task = this.task;
    [this.task, this.question, this.messages] = [undefined, undefined, []];
    if (task) this.lane.drop(task);
    this.enter("idle");
    this.output?.classList.remove("stale");
    show(this.element);
  }

  private stop(askAgain: () => void) {
    const question = this.question;
    this.forget();
    this.question = question;
    this.enter("stopped");
    this.output?.classList.add("stale");
    const again = button("Run again", () => {
      this.forget();
      askAgain();
    });
    show(this.element, h("div", { class: "progress" }, "Stopped.", again));
    again.focus();
    this.bench.refresh();
  }

  private enter(status: Job["status"]) {
    this.status = this.element.dataset.status = status;
  }
}
