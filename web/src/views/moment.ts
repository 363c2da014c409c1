// One moment of a run: the tape, the drawing, the calls and the weights.

import { h, inked, show, svg, type Child } from "../dom";
import type { Automaton, Run, Step, Steps } from "../engine/protocol";
import { Canvas } from "../widgets/canvas";
import { Tape } from "../widgets/tape";

/** The last so many weights are shown. */
const WEIGHTS = 200;

/** A call that has not returned, at the step where it is now. */
interface Frame {
  automaton: Automaton;
  step: Step;
  mark?: number;
}

/** The root first. */
function stackAt(steps: Steps, run: Run, index: number): Frame[] {
  const stack = [];
  for (let step = run.steps[index]; step;) {
    const call = run.calls[step.call];
    const automaton = call && steps.automata[call.automaton];
    const caller: Step | undefined = run.steps[call?.from ?? -1];
    if (automaton) stack.push({ automaton, step, mark: caller?.cell });
    step = caller;
  }
  return stack.reverse();
}

const stateOf = ({ automaton, step }: Frame) => automaton.states[step.state ?? -1];

/** In the colour that the drawing gives the automaton. */
const own = (element: HTMLElement, frame: Frame) => inked(element, frame.automaton.colour);

function sentence(steps: Steps, run: Run, index: number, stack: Frame[]): Child[] {
  const [frame, caller] = [stack.at(-1), stack.at(-2)];
  if (!frame) return [];
  const name = (frame: Frame) => own(h("b", {}, frame.automaton.name), frame);
  const { transition, call } = frame.step;
  const before = run.steps[index - 1];
  const child = before && before.call > call ? stackAt(steps, run, index - 1).at(-1) : undefined;
  const what: Child[] =
    transition !== null
      ? [
          ...(child ? [name(child), " has accepted. "] : []),
          name(frame),
          " takes ",
          h("code", {}, transition),
        ]
      : caller
        ? [name(caller), ` marks position ${frame.mark ?? 0} and calls `, name(frame), "."]
        : [name(frame), " starts."];
  if (index < run.steps.length - 1) return what;
  return [
    ...what,
    " ",
    h("span", { class: run.stuck ? "badge no" : "badge yes" }, run.stuck ?? "The run accepts."),
  ];
}

function highlights(stack: Frame[]): Child[] {
  return stack.flatMap((frame) => {
    const isTop = frame === stack.at(-1);
    const [state, d] = [stateOf(frame), frame.automaton.arrows[frame.step.arrow ?? -1]];
    const arrow = isTop && d !== undefined && svg("path", { d, class: "taken" });
    if (!state) return [arrow];
    const [[x, y], [across, down]] = [state.centre, state.size];
    const [width, height] = [across + 8, down + 8];
    const box = { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 };
    return [arrow, svg("rect", { ...box, class: isTop ? "here" : "waiting" })];
  });
}

function stackItem(frame: Frame, depth: number, stack: Frame[]): HTMLElement {
  const marks = stack.slice(1, depth + 1).map((it) => it.mark);
  const state = stateOf(frame)?.name;
  return own(
    h(
      "li",
      {},
      h("b", {}, frame.automaton.name),
      ...(state === undefined ? [] : [" in ", h("code", {}, state)]),
      ` at ${frame.step.cell}`,
      depth > 0 && h("small", {}, `${depth > 1 ? "marks" : "mark"} at ${marks.join(", ")}`),
    ),
    frame,
  );
}

export class Moment {
  readonly tape = new Tape();
  readonly sentence = h("p", { class: "sentence", "aria-live": "polite" });
  readonly scene: HTMLElement;
  private readonly canvas = new Canvas("The automata, with the present state lit");
  private readonly stack = h("ol", { class: "stack", "aria-label": "Calls" });
  private readonly weights = h("div", {
    class: "weights",
    role: "group",
    "aria-label": "Weights so far",
  });

  constructor() {
    const side = h(
      "div",
      { class: "side" },
      h("div", {}, h("h3", {}, "Calls"), this.stack),
      h("div", {}, h("h3", {}, "Weights so far"), this.weights),
    );
    this.scene = h("div", { class: "stage" }, this.canvas.element, side);
  }

  /** With no run, only the tape and the automata are shown. */
  draw(steps: Steps, run: Run | undefined, index: number): void {
    const stack = run ? stackAt(steps, run, index) : [];
    const top = stack.at(-1);
    const mark = (frame: Frame) =>
      own(h("span", { class: "mark", title: `The mark of ${frame.automaton.name}` }), frame);

    this.tape.draw(steps.tape, 0, top?.step.cell ?? 0, (cell) => {
      const isHead = cell === top?.step.cell;
      const head = isHead && h("span", { class: "state" }, stateOf(top)?.name ?? "▲");
      const marks = h(
        "span",
        { class: "marks" },
        ...stack.filter((it) => it.mark === cell).map(mark),
      );
      const isMarker = cell === 0 || cell === steps.tape.length - 1;
      return { kind: `${isHead ? "lit" : ""} ${isMarker ? "marker" : ""}`, under: [marks, head] };
    });

    this.canvas.draw(steps.svg);
    show(this.canvas.overlay, ...highlights(stack));
    const state = top && stateOf(top);
    if (state) this.canvas.follow(state.centre);

    show(
      this.sentence,
      ...(run ? sentence(steps, run, index, stack) : ["No run takes a step on this word."]),
    );
    show(this.stack, ...stack.map(stackItem));
    const [given, before] = [top?.step.weights ?? 0, run?.steps[index - 1]?.weights ?? 0];
    const first = Math.max(0, given - WEIGHTS);
    const weight = (text: string, at: number) =>
      h("code", { class: first + at >= before && "new" }, text);
    const weights = run?.weights.slice(first, given).map(weight) ?? [];
    show(this.weights, first > 0 && "…", ...weights, given === 0 && h("small", {}, "none"));
  }
}
