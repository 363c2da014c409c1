"""A search for cliffs: the time for each letter of many natural queries, each in several phrasings.

The phrasings of a question must agree, and on a short word each must agree with the definitions.
"""

import os
import random
import resource
import statistics
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import WFO, check, header, row
from words import data

LETTERS = 10**6
# A query that takes longer, or reaches a limit, counts as taking this long.
SECONDS = 10
SEED = int(os.environ.get("WFO_SEED", "1"))
# The questions of each kind.
ROUNDS = 6


@dataclass(frozen=True)
class Question:
    phrasings: list[str]
    flags: tuple[str, ...] = ()


def motif(rng: random.Random, shortest: int = 2, longest: int = 4) -> str:
    return "".join(rng.choices("acgt", k=rng.randint(shortest, longest)))


def spelled(word: str, x: str) -> str:
    tests = (f"{letter}({x} + {at})" if at else f"{letter}({x})" for at, letter in enumerate(word))
    return " and ".join(tests)


def width(rng: random.Random) -> int:
    return rng.choice([5, 20, 60, 100, 300, 1000, 10000])


def motifs(rng: random.Random) -> Iterator[Question]:
    word = motif(rng, 4, 12)
    forms = [f"count x: {spelled(word, 'x')}", f"count x: /{word}/(x)"]
    yield Question([*forms, f"count x y: /{word}/(x, y)", f"sum x where /{word}/(x): one"])
    word, spare = motif(rng, 12, 24), rng.randint(1, 4)
    yield Question([f"count x: /{word}/~{spare}(x)", f"count x y: /{word}/~{spare}(x, y)"])
    codes = "".join(rng.choices("acgtacgtrymkswn", k=rng.randint(8, 20)))
    yield Question([f"count x: /{codes}/dna~1(x)", f"count x: exists y: /{codes}/dna~1(x, y)"])


def gaps(rng: random.Random) -> Iterator[Question]:
    one, other, third, low = motif(rng), motif(rng), motif(rng), rng.randint(0, 30)
    high = low + rng.choice([3, 10, 40, 200])
    near = f"{len(one) + low} <= y - x <= {len(one) + high}"
    both, gap = f"{spelled(one, 'x')} and {spelled(other, 'y')}", f"{one}.{{{low},{high}}}{other}"
    forms = [f"{near} and {both}", f"/{gap}/(x, y)", f"{near} and /{one}/(x) and /{other}/(y)"]
    yield Question([f"count x y: {form}" for form in forms])
    yield Question([f"count x: /{gap}/(x)", *(f"count x: exists y: {form}" for form in forms)])
    yield Question([f"count x y: /{gap}.{{{low},{high}}}{third}/(x, y)"])
    yield Question([f"exists x: /{gap}.{{{low}}}{motif(rng, 12, 12)}/(x)"])


def repeats(rng: random.Random) -> Iterator[Question]:
    unit, letter, count = motif(rng, 1, 3), rng.choice("acgt"), rng.randint(2, 4)
    yield Question([f"max x y where /({unit})+/(x, y): y - x + 1"])
    run = f"x <= y and forall z where x <= z <= y: not {letter}(z)"
    yield Question([f"max x y where {form}: y - x" for form in (run, f"/[^{letter}]+/(x, y)")])
    four = f"({letter}{{{count},}}.{{1,7}}){{3}}{letter}{{{count},}}"
    yield Question([f"count x: /{four}/(x)", f"count x: exists y: /{four}/(x, y)"])
    yield Question([f"count x y: /{four}/(x, y)"])
    tail = f"{motif(rng)}[^{letter}]*{unit}.{{{rng.randint(5, 30)}}}{letter}"
    yield Question([f"count x y: /{tail}/(x, y)"])


def frames(rng: random.Random) -> Iterator[Question]:
    start, stop, period = motif(rng, 3, 3), motif(rng, 3, 3), rng.choice([2, 3, 10, 1000])
    yield Question([f"count x: x % {period} = 1 and /{start}/(x)"])
    framed = f"x < y and (y - x) % 3 = 0 and /{start}/(x) and /{stop}/(y)"
    yield Question([f"count x y: {framed}", f"count x y: /{start}(...)*{stop}/(x, y)"])
    unbroken = f"not exists z: x < z < y and (z - x) % 3 = 0 and /{stop}/(z)"
    by_name = f"pred go(z) = not /{stop}/(z); max x y where /{start}(<go>..)*{stop}/(x, y): y - x"
    yield Question([f"max x y where {framed} and {unbroken}: y + 2 - x", by_name])


def distances(rng: random.Random) -> Iterator[Question]:
    one, other, far = spelled(motif(rng), "x"), spelled(motif(rng), "y"), width(rng)
    bounds = [f"x < y <= x + {far}", f"0 < y - x <= {far}", f"y - {far} <= x and x < y"]
    yield Question([f"count x y: {bound} and {one} and {other}" for bound in bounds])
    for statistic in rng.sample(["max", "min", "avg"], 2):
        yield Question([f"{statistic} x y where {bounds[0]} and {one} and {other}: y - x"])
    a, b, c, d = rng.sample("acgt", 4)
    pairs = [f"{a}(x) and {b}(y)", f"{c}(x) and {d}(y)"]
    apart = " + ".join(f"(sum x y: [{bounds[0]} and {pair}])" for pair in pairs)
    yield Question([f"count x y: {bounds[0]} and ({pairs[0]} or {pairs[1]})", apart])
    yield Question([f"count x y z: x < y < z <= x + {far} and {a}(x) and {b}(y) and {c}(z)"])


def looking_ahead(rng: random.Random) -> Iterator[Question]:
    one, other, far = spelled(motif(rng, 1, 2), "x"), spelled(motif(rng, 3, 6), "y"), width(rng)
    for bound in (f"y > x + {far}", f"x < y <= x + {far}", f"x - {far} <= y < x"):
        none = f"forall y where {bound}: not ({other})"
        yield Question(
            [f"count x: {one} and not exists y: {bound} and {other}", f"count x: {one} and {none}"]
        )


def windows(rng: random.Random) -> Iterator[Question]:
    far, word = width(rng), motif(rng, 1, 2)
    within = f"x <= y < x + {far} and {spelled(word, 'y')}"
    yield Question([f"sum x: prod y where {within}: 1"], ("-s", "maxplus"))
    yield Question([f"max x: count y: {within}"])
    yield Question([f"count x: (count y: {within}) > {far // 4 ** len(word)}"])
    scores = "prod z where x <= z <= y: {g, c}(z) ? 2 : -3"
    yield Question([f"sum x y where x <= y < x + {far}: {scores}"], ("-s", "maxplus"))


def choice(rng: random.Random, x: str, low: int = -3, decimals: int = 2) -> str:
    a, c, g, t = (f"{rng.uniform(low, 3):.{decimals}f}" for _ in range(4))
    return f"(a({x}) ? {a} : c({x}) ? {c} : g({x}) ? {g} : {t})"


def scores(rng: random.Random) -> Iterator[Question]:
    def table(x: str, low: int = -3) -> str:
        decimals, places = rng.choice([0, 2, 6, 15]), range(rng.randint(3, 20))
        return " * ".join(choice(rng, f"{x} + {at}", low, decimals) for at in places)

    one, kind = table("x"), rng.choice(["max", "min"])
    best = f"{kind} x: value({kind}plus, {one})"
    yield Question([f"semiring {kind}plus; sum x: {one}", best])
    yield Question([f"count x: value(maxplus, {one}) > 5"])
    yield Question([f"sum x: {table('x', 1)}"], ("-s", rng.choice(["rat", "viterbi"])))
    spacer = f"x + 15 <= y <= x + {15 + rng.choice([3, 20, 100])}"
    yield Question([f"sum x y where {spacer}: {one} * {table('y')}"], ("-s", "maxplus"))


def segments(rng: random.Random) -> Iterator[Question]:
    each, least = choice(rng, "z", -5, rng.choice([0, 2, 8, 15])), rng.choice([0, 5, 10, 30])
    segment = f"sum x y where x + {least} <= y: prod z where x <= z <= y: {each}"
    for kind in ("maxplus", "maxavg"):
        yield Question([segment], ("-s", kind))
    yield Question([f"prod z: {each}"], ("-s", "minavg"))
    up, down = rng.sample("acgt", 2)
    skew = f"(count y: y <= x and {up}(y)) - (count y: y <= x and {down}(y))"
    steps = f"semiring maxplus; sum x: prod y where y <= x: {up}(y) ? 1 : {down}(y) ? -1 : one"
    yield Question([f"max x: {skew}", f"max x: sum y where y <= x: [{up}(y)] - [{down}(y)]", steps])


def hairpins(rng: random.Random) -> Iterator[Question]:
    stem, loop = rng.randint(5, 12), rng.choice([3, 6, 20, 50])
    pair = "pred pair(x, y) = a(x) and t(y) or t(x) and a(y) or c(x) and g(y) or g(x) and c(y);"
    pairs = " and ".join(f"pair(x + {at}, y - {at})" for at in range(stem))
    found = f"{2 * stem + 2} <= y - x <= {2 * stem + 2 + loop} and {pairs}"
    yield Question([f"{pair} count x y: {found}", f"{pair} sum x: sum y where {found}: one"])
    yield Question([f"{pair} count x: exists y: {found}"])
    yield Question([f"{pair} max x y where {found}: y - x"])
    yield Question([f"{pair} select x y where {found}"])


def many_counts(rng: random.Random) -> Iterator[Question]:
    words = sorted({motif(rng, 3, 5) for _ in range(rng.choice([10, 60, 200]))})
    yield Question([" + ".join(f"(sum x: [{spelled(word, 'x')}])" for word in words)])
    yield Question(["select: " + ", ".join(f"count x: /{word}/(x) as {word}" for word in words)])
    codons = [a + b + c for a in "acgt" for b in "acgt" for c in "acgt"]
    weights = [f"{rng.uniform(0, 1):.3f}" for _ in codons]
    tests = ([spelled(codon, "x") for codon in codons], [f"/{codon}/(x)" for codon in codons])
    chains = ("".join(map("{} ? {} : ".format, it, weights)) + "0" for it in tests)
    yield Question([f"sum x where x % 3 = 1: {chain}" for chain in chains])


def witnesses(rng: random.Random) -> Iterator[Question]:
    word = motif(rng, 3, 6)
    next_one = f"x < y and /{word}/(x) and /{word}/(y) and not exists z: x < z < y and /{word}/(z)"
    yield Question([f"max x y where {next_one}: y - x"], ("--witness",))
    yield Question([f"max x y where /({motif(rng, 1, 3)})+/(x, y): y - x"], ("--witness",))


def tables(rng: random.Random) -> Iterator[Question]:
    word, spare = motif(rng, 12, 16), rng.randint(1, 3)
    yield Question([f"select x y where /{word}/~{spare}(x, y)"])
    letter = rng.choice("acgt")
    yield Question([f"select disjoint x y where /{letter}{{4,}}.{{1,7}}{letter}{{4,}}/(x, y)"])
    last = rng.randint(1, 5)
    yield Question([f"count x: x + {last} <= last by text(x, x + {last})"])


KINDS: list[Callable[[random.Random], Iterator[Question]]] = [
    *(motifs, gaps, repeats, frames, distances, looking_ahead),
    *(windows, scores, segments, hairpins, many_counts, witnesses, tables),
]


def evaluate(text: str, *arguments: str | Path) -> tuple[str | None, float]:
    """The answer, unless it takes too long or reaches a limit, and the CPU seconds."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    process = subprocess.run(
        [WFO, "eval", "-e", text, "--threads", "1", *arguments],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS)),
    )
    seconds = spent() - before
    if process.returncode == 0:
        return process.stdout, seconds
    if process.returncode == 3 or seconds > 0.95 * SECONDS:
        return None, SECONDS
    raise SystemExit(f"failed: {text}\n{process.stderr}")


def timed(question: Question, short: str) -> Iterator[tuple[float, str]]:
    # Floats are multiplied in another order.
    answers, tolerance = [], 1e-12 * ("viterbi" in question.flags)
    for text in question.phrasings:
        own, trusted = (
            evaluate(text, *question.flags, "-w", short, "--engine", engine)[0]
            for engine in ("compiled", "reference")
        )
        if own is not None and trusted is not None:
            check(text, own, trusted, tolerance)
        answer, seconds = evaluate(text, *question.flags, data(LETTERS))
        if answer is not None:
            answers.append(answer)
            check(text, answer, answers[0])
        yield seconds * 1e9 / LETTERS, " ".join([text, *question.flags])


def search() -> None:
    rng = random.Random(SEED)
    short, results = motif(rng, 60, 60), []
    columns = ("kind", "queries", "median", "95th percentile", "worst")
    header("CPU ns a letter on 10^6 letters, one thread, planning included", *columns)

    def summary(name: str, found: list[tuple[float, str]]) -> None:
        times = sorted(time for time, _ in found)
        row(name, len(times), statistics.median(times), times[len(times) * 95 // 100], times[-1])

    for kind in KINDS:
        questions = [question for _ in range(ROUNDS) for question in kind(rng)]
        found = [result for question in questions for result in timed(question, short)]
        summary(kind.__name__.replace("_", " "), found)
        results += found
    summary("all", results)
    header("The ten worst", "ns a letter", "query")
    for time, text in sorted(results, reverse=True)[:10]:
        shown = text if len(text) <= 160 else text[:160] + " …"
        row(time, "`" + shown.replace("|", r"\|") + "`")
