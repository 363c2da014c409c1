"""Shapes of query that a plain automaton is slow on, each checked by a plain program."""

import gzip
import math
import random
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, permutations
from pathlib import Path

import duckdb

from logs import as_csv
from measure import ROOT, WFO, WORK, call, check, geometric_mean, header, row, run
from words import data

LETTERS = 10**6
PAIRS = {"at", "ta", "cg", "gc"}
PAIR = "pred pair(x, y) = a(x) and t(y) or t(x) and a(y) or c(x) and g(y) or g(x) and c(y);"


@dataclass(frozen=True)
class Shape:
    name: str
    text: str
    # The lines of output for the text of the input.
    answer: Callable[[str], object]
    flags: tuple[str, ...] = ()
    path: Path | None = None


def places(word: str, letter: str) -> list[int]:
    return [at for at, other in enumerate(word) if other == letter]


def near(word: str, one: str, other: str, width: int) -> Iterator[tuple[int, int, int]]:
    """Each place of `one`, with the range of the `other`s that follow it within `width`."""
    ends = places(word, other)
    for x in places(word, one):
        yield x, bisect_right(ends, x), bisect_right(ends, x + width)


def far_bounds() -> Iterator[Shape]:
    for far in (1000, 10_000, 100_000):
        yield Shape(
            f"a later letter past {far:,}",
            f"count x: a(x) and exists y: y > x + {far} and t(y)",
            lambda word, far=far: word.count("a", 0, word.rindex("t") - far),  # type: ignore[misc]
        )


def windows() -> Iterator[Shape]:
    def pairs(word: str) -> int:
        return sum(high - low for a, b in ("at", "cg") for _, low, high in near(word, a, b, 100))

    def distances(word: str, statistic: str) -> object:
        ends = places(word, "t")
        sums, found = (
            [0, *accumulate(ends)],
            [it for it in near(word, "a", "t", 100) if it[1] < it[2]],
        )
        if statistic == "avg":
            total = sum(sums[high] - sums[low] - x * (high - low) for x, low, high in found)
            return Fraction(total, sum(high - low for _, low, high in found))
        if statistic == "max":
            return max(ends[high - 1] - x for x, _, high in found)
        return min(ends[low] - x for x, low, _ in found)

    def triples(word: str) -> int:
        gs, cs = [0, *accumulate(letter == "g" for letter in word)], places(word, "c")
        before = [0, *accumulate(gs[y] for y in cs)]
        return sum(
            (high - low) * gs[min(x + 101, len(word))] - before[high] + before[low]
            for x, low, high in near(word, "a", "c", 100)
        )

    def segment(word: str) -> int:
        sums = [0, *accumulate(2 if letter in "gc" else -3 for letter in word)]
        return max(sums[end] - min(sums[max(0, end - 200) : end]) for end in range(1, len(sums)))

    bound = "x < y <= x + 100"
    either = "((a(x) and t(y)) or (c(x) and g(y)))"
    yield Shape("either pair within 100", f"count x y: {bound} and {either}", pairs)
    for statistic in ("max", "avg", "min"):
        yield Shape(
            f"`{statistic}` of a distance within 100",
            f"{statistic} x y where {bound} and a(x) and t(y): y - x",
            lambda word, statistic=statistic: distances(word, statistic),  # type: ignore[misc]
        )
    three = "count x y z: x < y < z <= x + 100 and a(x) and c(y) and g(z)"
    yield Shape("triples within 100", three, triples)
    best = "sum x y where x <= y < x + 200: prod z where x <= z <= y: {g, c}(z) ? 2 : -3"
    yield Shape("the best segment of at most 200", best, segment, ("-s", "maxplus"))


def means() -> Iterator[Shape]:
    def share(word: str) -> Fraction:
        return Fraction(word.count("g") + word.count("c"), len(word))

    def best(word: str) -> Fraction:
        # A segment of 22 letters or more has a half that is long enough, and no worse.
        sums = [0, *accumulate(SCORES[letter] for letter in word)]
        return max(
            Fraction(max(b - a for a, b in zip(sums, sums[length:], strict=False)), length)
            for length in range(11, 22)
        )

    flags, short = ("-s", "maxavg"), data(LETTERS, 100)
    whole = "prod x: {g, c}(x) ? 1 : 0"
    yield Shape("a mean", whole, share, flags)
    yield Shape(
        "a mean on lines of 100", whole, lambda it: list(map(share, it.split())), flags, short
    )
    scores = "".join(f"{letter}(z) ? {score} : " for letter, score in SCORES.items()) + "zero"
    segment = f"sum x y where x + 10 <= y: prod z where x <= z <= y: {scores}"
    yield Shape("the best mean of more than 10", segment, best, flags)


SCORES = {"a": -3, "c": 5, "g": 7, "t": 1}


def hairpins() -> Iterator[Shape]:
    def count(word: str, low: int, high: int, stem: int) -> int:
        bits = {a: int("".join("01"[b == a] for b in reversed(word)), 2) for a in "acgt"}
        total = 0
        for distance in range(low, high + 1):
            starts = -1
            for at in range(stem):
                starts &= sum(bits[a] >> at & bits[b] >> distance - at for a, b in map(list, PAIRS))
            total += starts.bit_count()
        return total

    for low, high, stem in ((18, 23, 8), (24, 120, 10)):
        pairs = " and ".join(f"pair(x + {at}, y - {at})" for at in range(stem))
        yield Shape(
            f"a hairpin of {low} to {high}",
            f"{PAIR} count x y: {low} <= y - x <= {high} and {pairs}",
            lambda word, sizes=(low, high, stem): count(word, *sizes),  # type: ignore[misc]
        )


def score_table(width: int, decimals: int) -> Iterator[Shape]:
    rng, scale = random.Random(width), 10**decimals
    table = [
        {letter: rng.randint(-3 * scale, 3 * scale) for letter in "acgt"} for _ in range(width)
    ]

    def column(at: int) -> str:
        a, c, g, t = (f"{score / scale:.{decimals}f}" for score in table[at].values())
        return f"(a(x + {at}) ? {a} : c(x + {at}) ? {c} : g(x + {at}) ? {g} : {t})"

    def scores(word: str) -> list[int]:
        padded = word + "t" * width
        columns = (map(table[at].__getitem__, padded[at : at + len(word)]) for at in range(width))
        return list(map(sum, zip(*columns, strict=True)))

    product, name = " * ".join(map(column, range(width))), f"{width} wide, {decimals} decimals"
    yield Shape(
        f"a score table, {name}",
        f"sum x: {product}",
        lambda word: Fraction(max(scores(word)), scale),
        ("-s", "maxplus"),
    )
    if decimals:
        yield Shape(
            f"its scores above 10, {name}",
            f"count x: value(maxplus, {product}) > 10",
            lambda word: sum(score > 10 * scale for score in scores(word)),
        )


def two_states(decimals: int) -> Shape:
    rng, scale = random.Random(decimals), 10**decimals
    costs = {(p, q, a): rng.randrange(4 * scale) for p in (0, 1) for q in (0, 1) for a in "acgt"}

    def least(word: str) -> Fraction:
        best = [0, 0]
        for a in word:
            best = [min(best[0] + costs[0, q, a], best[1] + costs[1, q, a]) for q in (0, 1)]
        return Fraction(min(best), scale)

    lines = (
        f"{p} -> {q} : {a}, {cost // scale}.{cost % scale:0{decimals}};"
        for (p, q, a), cost in costs.items()
    )
    text = f"classical automaton H {{ initial 0, 1; final 0, 1; {' '.join(lines)} }}"
    return Shape(f"two states, {decimals} decimals", text, least, ("-s", "minplus"))


def written(name: str, text: Callable[[random.Random], str]) -> Path:
    path = WORK / name
    path.write_text(text(random.Random(1)) + "\n")
    return path


def chain(branches: int) -> Shape:
    names = [f"w{number}" for number in range(1200)]
    path = written("tokens.txt", lambda rng: " ".join(rng.choices(names, k=LETTERS)))
    weights = {name: number % 17 + 2 for number, name in enumerate(names[:branches])}
    return Shape(
        f"a chain of {branches:,} tests of a token",
        "sum x: " + "".join(f"{name}(x) ? {weight} : " for name, weight in weights.items()) + "0",
        lambda text: sum(weights.get(token, 0) for token in text.split()),
        ("--tokens",),
        path,
    )


def reversed_blocks() -> Iterator[Shape]:
    def answer(word: str) -> str:
        return '{"' + "c".join(block[::-1] for block in word.split("c")) + '"}'

    path = written("blocks.txt", lambda rng: "".join(rng.choices("abc", k=LETTERS)))
    short = """(prod x where c(x):
        (rprod y where y < x and (forall z where y <= z < x: not c(z)): a(y) ? "a" : "b") * "c")
        * rprod x where (forall y where x <= y: not c(y)): a(x) ? "a" : "b" """
    nested = (ROOT / "bench" / "reversed-blocks.wfo").read_text()
    yield Shape("each block reversed", short, answer, ("-s", "lang"), path)
    yield Shape("the same by nested products", nested, answer, ("-s", "lang"), path)


def witnesses() -> Iterator[Shape]:
    def sites(word: str) -> list[object]:
        starts = [found.start() + 1 for found in re.finditer("gaattc", word)]
        x, y = max(zip(starts, starts[1:], strict=False), key=lambda pair: pair[1] - pair[0])
        return [y - x, x, y]

    def repeat(word: str) -> list[object]:
        found = max(re.finditer("(ca)+", word), key=lambda found: len(found[0]))
        return [len(found[0]), found.start() + 1, found.end()]

    site = "pred site(x) = /gaattc/(x);"
    gap = "x < y and site(x) and site(y) and not exists z: x < z < y and site(z)"
    flags = ("--witness",)
    yield Shape("the widest gap, and where", f"{site} max x y where {gap}: y - x", sites, flags)
    yield Shape(
        "the longest repeat, and where", "max x y where /(ca)+/(x, y): y - x + 1", repeat, flags
    )


def shapes() -> Iterator[Shape]:
    yield from (*far_bounds(), *windows(), *means(), *hairpins())
    for width, decimals in ((8, 0), (8, 2), (20, 0), (20, 2)):
        yield from score_table(width, decimals)
    yield from map(two_states, (6, 8, 12, 15))
    yield from (chain(200), chain(1000), *reversed_blocks(), *witnesses())


def file(name: str, text: str) -> Path:
    path = WORK / (name + (".nwa" if text.startswith("classical") else ".wfo"))
    path.write_text(text)
    return path


def numbers(output: str, columns: slice) -> list[Fraction]:
    cells = (line.split("\t")[columns] for line in output.splitlines())
    return [Fraction(it) for line in cells for it in re.findall(r"-?[\d./]+", " ".join(line))]


def on_letters() -> None:
    header("CPU ns a letter on 10^6 letters, one thread, planning included", "query", "ns")
    times = []
    for shape in shapes():
        path = shape.path or data(LETTERS)
        result = run(WFO, "eval", file("shape", shape.text), path, "--threads", "1", *shape.flags)
        expected = shape.answer(path.read_text().strip())
        if isinstance(expected, str):
            check(shape.name, result.answer, expected)
        else:
            cells = numbers(result.answer, slice("\n" in result.answer, None))
            listed = expected if isinstance(expected, list) else [expected]
            check(shape.name, list(map(str, cells)), list(map(str, listed)))
        times.append(result.cpu * 1e9 / LETTERS)
        row(shape.name, times[-1])
    row("geometric mean", geometric_mean(times))


def on_a_short_word() -> None:
    """A formula of 214 kB, for an automaton that weighs each of six steps up by 2."""
    text = gzip.decompress((ROOT / "bench" / "floors.wfo.gz").read_bytes()).decode()
    result = run(WFO, "eval", file("floors", text), "--tokens", "-w", "u1 u2 u3 u4 u5 u6")
    check("floors", result.answer, math.prod([2] * 6))
    header("A formula whose automata are large, on six letters", "query", "CPU s")
    row("seven floors", result.cpu)


RESPONSES = """
    with events as (select "case", activity, row_number() over (order by time, number) as place
        from (select *, row_number() over () as number from read_csv(?))),
    ends as (select "case", activity, max(place) as place from events group by all)
    select count(*) from events join ends using ("case")
    where events.activity <> ends.activity and events.place < ends.place"""


def on_a_log() -> None:
    found = as_csv()
    if found is None:
        return
    log, events = found
    connection = duckdb.connect(config={"threads": 1})
    counts = [
        f"count x: '{one}'(x) and exists y: x < y and '{other}'(y)"
        for one, other in permutations(sorted(set(events["activity"])), 2)
    ]
    sql = call(lambda: connection.execute(RESPONSES, [str(log)]).fetchall()[0][0])
    header(f"{len(counts)} counts of responses on the BPI Challenge 2012 log", "as", "CPU s")
    sums = " + ".join(f"(sum x: [{count.removeprefix('count x: ')}])" for count in counts)
    columns = ", ".join(f"{count} as c{number}" for number, count in enumerate(counts))
    for name, text in (
        ("one sum", sums),
        ("a column each, and a row a case", f"select: {columns}"),
    ):
        result = run(WFO, "eval", file("responses", text), log, "--threads", "1", "--json")
        total = sum(map(int, re.findall(r'"(?:value|c\d+)": ?"(\d+)"', result.answer)))
        check(name, total, sql.answer)
        row(name, result.cpu)
    row("DuckDB's one join", sql.cpu)


def measure() -> None:
    on_letters()
    on_a_short_word()
    on_a_log()
