// Steps forward and back through the runs on a word.

import { changes, type Bench } from "../bench";
import { h, show } from "../dom";
import type { Steps } from "../engine/protocol";
import { chosenWord, spelling } from "../state";
import { SHOWN } from "../widgets/canvas";
import { icon, iconButton, menu, type Choices } from "../widgets/controls";
import { Moment } from "./moment";
import { notice, toolbar, View, wordMenu } from "./view";

const MOST_RUNS = 24;
/** Milliseconds for one step of a run that plays. */
const BEAT = 650;

const ABOUT =
  "A run on a word, step by step. A formula runs as the automata that it translates to.";

export function runView(bench: Bench): View {
  const [view, moment] = [new View(bench, "run", "Run"), new Moment()];
  let steps: Steps | undefined;
  let playing: number | undefined;

  const runIndex = () => Math.min(bench.state.run, (steps?.runs.length ?? 0) - 1);
  const lastStep = () => (steps?.runs[runIndex()]?.steps.length ?? 1) - 1;
  const step = () => Math.min(bench.state.step, lastStep());
  const goTo = (to: number) => bench.set({ step: Math.max(0, Math.min(to, lastStep())) });
  const pause = () => {
    clearInterval(playing);
    playing = undefined;
    bench.refresh();
  };
  const jump = (to: number) => {
    pause();
    goTo(to);
  };
  const play = iconButton("play", "Play", () => {
    if (playing !== undefined) {
      pause();
      return;
    }
    goTo(step() === lastStep() ? 0 : step() + 1);
    playing = setInterval(() => {
      if (!view.element.hidden) goTo(step() + 1);
      if (view.element.hidden || step() === lastStep()) pause();
    }, BEAT);
  });
  play.classList.add("primary");
  const slider = h("input", { type: "range", min: 0, "aria-label": "Step" });
  slider.addEventListener("input", () => jump(slider.valueAsNumber));
  const counter = h("span", { class: "counter" });
  const player = h(
    "div",
    { class: "player" },
    iconButton("first", "First step", () => jump(0)),
    iconButton("back", "Step back", () => jump(step() - 1)),
    play,
    iconButton("forward", "Step forward", () => jump(step() + 1)),
    iconButton("last", "Last step", () => jump(lastStep())),
    slider,
    counter,
  );
  player.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move && event.target !== slider) jump(step() + move);
  });

  const choices = (): Choices => {
    const all = steps?.runs ?? [];
    const of = steps?.more ? `more than ${all.length}` : all.length;
    return all.map((run, at) => [
      String(at),
      `${run.stuck ? "Failed run" : "Run"} ${at + 1} of ${of}`,
    ]);
  };
  const runs = menu(bench, choices, runIndex, (run) => bench.set({ run: Number(run), step: 0 }));
  runs.ariaLabel = "Which run";
  const parts = [moment.tape.element, player, moment.sentence, moment.scene];

  const [hasMoved, hasToggled] = [changes(), changes()];
  bench.watch(() => {
    runs.hidden = !steps?.runs.length;
    if (hasToggled(playing)) {
      show(play, icon(playing === undefined ? "play" : "pause"));
      play.ariaLabel = play.title = playing === undefined ? "Play" : "Pause";
    }
    if (!steps || view.element.hidden || !hasMoved(steps, runIndex(), step())) return;
    if (!player.isConnected) show(view.output, ...parts);
    [slider.max, slider.value] = [String(lastStep()), String(step())];
    counter.textContent = `${step()} / ${lastStep()}`;
    moment.draw(steps, steps.runs[runIndex()], step());
  });

  return view.fill(ABOUT, [toolbar(wordMenu(bench), runs)], () => {
    const word = bench.state.words[chosenWord(bench.state)];
    if (word === undefined) {
      view.job.forget();
      steps = undefined;
      show(view.output, notice("Add a word to see its runs."));
      return;
    }
    const done = (result?: Steps) => {
      steps = result;
      if (!steps) show(view.output);
    };
    view.job.ask("steps", { word: spelling(word), runs: MOST_RUNS }, done, { defaults: SHOWN });
  });
}
