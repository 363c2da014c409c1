"""Running and timing programs, checking their answers, and printing tables."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"
WFO = os.environ.get("WFO", str(ROOT / "target" / "release" / "wfo"))
# A measurement is repeated until it has had this many runs, or this many seconds.
RUNS = 7
SECONDS = 3.0
# The runs of each process among several that take turns.
ROUNDS = 20

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Result:
    """The output of a run, and what it took."""

    answer: str
    cpu: float
    wall: float
    megabytes: float = math.nan


def _once(command: Command) -> Result:
    with (
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as messages,
        tempfile.NamedTemporaryFile("r") as peak,
    ):
        start = time.perf_counter()
        # A child of this process would start with its peak memory, so `time` stands between.
        timed: list[str | Path] = ["/usr/bin/time", "-f", "%M", "-o", peak.name, *command]
        process = subprocess.Popen(timed, stdout=output, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = status
        if status != 0:
            messages.seek(0)
            raise SystemExit(f"failed: {' '.join(map(str, command))}\n{messages.read()}")
        output.seek(0)
        cpu = usage.ru_utime + usage.ru_stime
        return Result(output.read().strip(), cpu, wall, int(peak.read()) * 1024 / 1e6)


def run(*command: str | Path) -> Result:
    """The fastest of some runs of a whole process."""
    return _fastest(lambda: _once(command))


def run_in_turns(commands: Sequence[Command]) -> list[Result]:
    """The fastest run of each process. They take turns, so that a slow spell hits all alike."""
    rounds = [[_once(command) for command in commands] for _ in range(ROUNDS)]
    return [_best(results) for results in zip(*rounds, strict=True)]


def call(compute: Callable[[], object]) -> Result:
    """The fastest of some calls in this process."""

    def once() -> Result:
        cpu, wall = time.process_time(), time.perf_counter()
        answer = str(compute())
        return Result(answer, time.process_time() - cpu, time.perf_counter() - wall)

    return _fastest(once)


def _fastest(once: Callable[[], Result]) -> Result:
    results = [once()]
    while len(results) < RUNS and sum(result.wall for result in results) < SECONDS:
        results.append(once())
    return _best(results)


def _best(results: Sequence[Result]) -> Result:
    best = min(results, key=lambda result: result.cpu)
    return Result(best.answer, best.cpu, min(result.wall for result in results), best.megabytes)


def check(what: str, answer: object, expected: object, tolerance: float = 0) -> None:
    """Stops the benchmark unless two answers agree."""
    left, right = str(answer), str(expected)
    if left != right and not (
        tolerance and math.isclose(float(left), float(right), rel_tol=tolerance)
    ):
        raise SystemExit(f"{what}: the answers differ, {left[:80]} and {right[:80]}")


def geometric_mean(ratios: Sequence[float]) -> float:
    return math.exp(sum(map(math.log, ratios)) / len(ratios))


def row(*cells: object) -> None:
    """Prints a row of a Markdown table, with floats to two or three digits."""

    def spell(cell: object) -> str:
        if not isinstance(cell, float):
            return "-" if cell is None else str(cell)
        digits = 0 if cell >= 20 else 1 if cell >= 5 else 2 if cell >= 0.095 else 3
        return f"{cell:,.{digits}f}"

    print("| " + " | ".join(map(spell, cells)) + " |", flush=True)


def header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")
