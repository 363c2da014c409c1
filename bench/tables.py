"""Queries that have rows, against DuckDB, bedtools and seqkit, and what witnesses cost."""

import csv
import gzip
import io
import itertools
import json
import math
import os
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import duckdb
import numpy
import pyarrow
import pyarrow.csv

import files
from measure import ROOT, WFO, WORK, Result, call, check, header, row, run

DATA = Path(os.environ.get("WFO_DATA", ROOT.parent / "shared" / "data"))

FOLLOWS = """select x where x < last: count() as n, avg((x + 1).time - x.time) as wait
    by letter(x) as from, letter(x + 1) as to"""
# A scan keeps the order of the file, which decides between equal times.
EVENTS = "(select *, epoch(time) as t, row_number() over () as number from read_csv($path))"
# The peer's time is that of the fastest formulation that gives the answer.
FOLLOWS_SQL = [
    f"""select activity, next, count(*), avg(wait) from (
        select activity, lead(activity) over w as next, lead(t) over w - t as wait
        from {EVENTS} window w as (partition by "case" order by t, number))
    where next is not null group by all""",
    f"""with sorted as materialized (select "case", activity, t from {EVENTS} order by 1, t, number)
    select activity, next, count(*), avg(wait) from (
        select activity, lead("case") over () = "case" as same,
            lead(activity) over () as next, lead(t) over () - t as wait from sorted)
    where same group by all""",
]

# Each feature in wfo and in SQL. The SQL of the last three needs the previous event.
FEATURES = [
    ("last", "count(*)"),
    *(
        (f"count x: '{name}'(x)", f"count(*) filter (activity = '{name}')")
        for name in ("Order", "Approve", "Reminder", "Pay", "Ship")
    ),
    ("last.time - first.time", "max(t) - min(t)"),
    ("sum x: x.amount", "sum(amount)"),
    ("max x: x.amount", "max(amount)"),
    ("min x: x.amount", "min(amount)"),
    ("avg x: x.amount", "avg(amount)"),
    ("sum x where Pay(x): x.amount", "coalesce(sum(amount) filter (activity = 'Pay'), 0)"),
    ("count x: x.amount > 5000", "count(*) filter (amount > 5000)"),
    ("count x: x.resource = 'clerk7'", "count(*) filter (resource = 'clerk7')"),
    ("exists x: Reminder(x)", "bool_or(activity = 'Reminder')"),
    ("min x where Pay(x): x.time - first.time", "min(t) filter (activity = 'Pay') - min(t)"),
    (
        "exists x y: x < y and Order(x) and Ship(y)",
        "coalesce(min(k) filter (activity = 'Order') < max(k) filter (activity = 'Ship'), false)",
    ),
    ("max x: x.time - (x - 1).time", "max(t - t_before)"),
    (
        "count x: Reminder(x - 1) and Pay(x)",
        "count(*) filter (before = 'Reminder' and activity = 'Pay')",
    ),
    ("count x: x.resource != (x - 1).resource", "count(*) filter (resource != resource_before)"),
]
_LAGS = """lag(t) over w as t_before, lag(activity) over w as before,
    lag(resource) over w as resource_before"""
_COLUMNS = ", ".join(sql for _, sql in FEATURES)
FEATURES_SQL = [
    f"""select "case", {_COLUMNS} from (select *, row_number() over w as k, {_LAGS}
        from {EVENTS} window w as (partition by "case" order by t, number)) group by all"""
]

TRACK = """select x y where x % 1000 = 1 and y = x + 999:
    (count z: x <= z <= y and {G, C}(z)) / 1000 as gc"""
TRIPLES = "select x y z where x < y < z and A(x) and C(y) and G(z)"
PAIRS = "count x y: x < y by letter(x) as first, letter(y) as second"

SEGMENT = "semiring maxplus; sum x y where x <= y: prod z where x <= z <= y: {G, C}(z) ? 1 : -2"
LONGEST = "max x y where x <= y and (forall z where x <= z <= y: A(z)): y - x + 1"
SITES = "exists x y: x < y and /GAATTC/(x) and /GAATTC/(y)"
# A letter that suits its state gains 1, and a change of state loses 20.
ISLANDS = """semiring maxplus;
classical automaton Islands {
  initial poor; final poor, rich;
  poor -> poor : !{G, C}, 1;    poor -> poor : {G, C}, 0;
  rich -> poor : !{G, C}, -19;  rich -> poor : {G, C}, -20;
  rich -> rich : {G, C}, 1;     rich -> rich : !{G, C}, 0;
  poor -> rich : {G, C}, -19;   poor -> rich : !{G, C}, -20;
}"""


def _wfo(query: str, *arguments: str | Path) -> Result:
    return run(WFO, "eval", "--threads", "1", "-e", query, *arguments)


def _rows(result: Result) -> list[list[str]]:
    return list(csv.reader(io.StringIO(result.answer), delimiter="\t"))


def _same_cell(own: str, other: object) -> bool:
    if other is None or isinstance(other, str | bool):
        return own == {None: "", True: "true", False: "false"}.get(other, other)
    return bool(own) and math.isclose(float(own), float(str(other)), rel_tol=1e-9)


def _check_rows(what: str, own: Iterable[Sequence[str]], other: Iterable[Sequence[object]]) -> None:
    for left, right in itertools.zip_longest(own, other, fillvalue=()):
        if len(left) != len(right) or not all(map(_same_cell, left, right)):
            check(what, left, right)


def _duckdb() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1}).execute("set enable_progress_bar = false")


def _against_duckdb(what: str, own: Result, formulations: list[str], log: Path) -> None:
    connection = _duckdb()
    times = []
    for sql in formulations:
        statement = f"create or replace table answer as {sql}"
        times.append(call(partial(connection.execute, statement, {"path": str(log)})).cpu)
        answer = connection.execute("from answer order by all").fetchall()
        _check_rows(what, sorted(_rows(own)[1:]), answer)
    row(what, own.cpu, min(times), own.cpu / min(times))


def _logs() -> None:
    log, path = files.log(), WORK / "events.csv"
    pyarrow.csv.write_csv(log, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    header(f"A CSV log of {len(log):,} events, CPU s", "table", "wfo", "DuckDB", "wfo / DuckDB")
    _against_duckdb("directly follows", _wfo(FOLLOWS, path, "--total"), FOLLOWS_SQL, path)
    columns = ", ".join(f"({own}) as f{number}" for number, (own, _) in enumerate(FEATURES))
    features = _wfo(f"select: {columns}", path)
    _against_duckdb(f"{len(FEATURES)} features a case", features, FEATURES_SQL, path)

    header("The pairs x < y by their letters", "log", "events", "pairs", "CPU s", "ns an event")
    for events in (len(log) // 10, len(log)):
        part = log.slice(0, events)
        pyarrow.csv.write_csv(part, path := WORK / "one-case.csv")
        _pairs("one case", [part["activity"].to_pylist()], path, "--no-case")
    if (xes := DATA / "logs/bpic2012.xes.gz").exists():
        import rustxes

        cases = rustxes.import_xes(str(xes))[0].group_by("case:concept:name").agg("concept:name")
        _pairs("BPI 2012", cases["concept:name"].to_list(), xes)


def _pairs(name: str, cases: list[list[str]], *arguments: str | Path) -> None:
    expected = Counter[tuple[str, str]]()
    for case in cases:
        seen = Counter[str]()
        for second in case:
            for first, count in seen.items():
                expected[first, second] += count
            seen[second] += 1
    own, events = _wfo(PAIRS, "--total", *arguments), sum(map(len, cases))
    _check_rows(name, _rows(own)[1:], [(*key, str(n)) for key, n in sorted(expected.items())])
    row(name, f"{events:,}", f"{expected.total():,}", own.cpu, own.cpu / events * 1e9)


def _track(fasta: Path) -> None:
    own, windows = _wfo(TRACK, fasta, "--output", "bed"), WORK / "windows.bed"
    track = _rows(own)
    # The peer is given its windows, and its first run leaves an index.
    windows.write_text("".join("\t".join(line[:3]) + "\n" for line in track))
    bedtools = run("bedtools", "nuc", "-fi", fasta, "-bed", windows)
    _check_rows("bedtools", track, [(*it[:3], float(it[4])) for it in _rows(bedtools)[1:]])
    pipe = 'seqkit -j 1 sliding -s 1000 -W 1000 "$0" | seqkit -j 1 fx2tab -n -i -g'
    seqkit = run("sh", "-c", pipe, fasta)
    _check_rows("seqkit", [it[3:] for it in track], [[float(it[-1]) / 100] for it in _rows(seqkit)])
    header("G+C in windows of 1,000 letters", "tool", "CPU s", "wfo / tool")
    for name, result in [("wfo", own), ("bedtools nuc", bedtools), ("seqkit sliding", seqkit)]:
        row(name, result.cpu, own.cpu / result.cpu)


def _genome(fasta: Path, words: dict[str, str]) -> None:
    letters = sum(map(len, words.values()))
    header(f"Rows on {letters:,} letters", "table", "rows", "CPU s", "ns each")

    own = _wfo("count x: x + 7 <= last by text(x, x + 7)", fasta, "--total")
    mers = Counter(word[at : at + 8] for word in words.values() for at in range(len(word) - 7))
    _check_rows("8-mers", _rows(own)[1:], sorted(mers.items()))
    row("all 8-mers; ns a letter", f"{len(mers):,}", own.cpu, own.cpu / letters * 1e9)

    own = _wfo(TRIPLES, fasta, "--limit", "10")
    name, word = next(iter(words.items()))
    x = word.index("A")
    y = word.index("C", x)
    ends = itertools.islice((z for z in range(y, len(word)) if word[z] == "G"), 10)
    _check_rows("triples", _rows(own)[1:], [(name, x + 1, y + 1, z + 1) for z in ends])
    row("the first triples", 10, own.cpu, None)

    rows = 10**7
    query = "select x y where x < y <= x + 3: letter(y) as base"
    for style in ("tsv", "csv", "jsonl", "bed", "parquet"):
        path = WORK / f"rows.{style}"
        own = _wfo(query, fasta, "--limit", str(rows), "-o", path)
        _check_file(path, name, word, rows)
        row(f"pairs and a letter, to .{style}", f"{rows:,}", own.cpu, own.cpu / rows * 1e9)
        path.unlink()


def _check_file(path: Path, name: str, word: str, rows: int) -> None:
    is_bed = path.suffix == ".bed"
    table = f"read_csv('{path}', header = false)" if is_bed else f"'{path}'"
    ids, x, y, bases = _duckdb().execute(f"from {table}").fetchnumpy().values()
    index = numpy.arange(rows)
    expected = index // 3 + 2 + index % 3
    letters = numpy.array(list(word), dtype=object)[expected - 1]
    pairs = [(ids, name), (x + is_bed, index // 3 + 1), (y, expected), (bases, letters)]
    check(path.name, len(x) == rows and all((own == other).all() for own, other in pairs), True)


def _witnesses(fasta: Path, word: str) -> None:
    """Each witness is checked by computing the value at its positions."""

    def score(x: int, y: int) -> int:
        return sum(1 if letter in "GC" else -2 for letter in word[x - 1 : y])

    def is_site(at: int) -> bool:
        return word.startswith("GAATTC", at - 1)

    queries: dict[str, tuple[str, Callable[..., object]]] = {
        "best segment": (SEGMENT, score),
        "longest run": (LONGEST, lambda x, y: set(word[x - 1 : y]) == {"A"} and y - x + 1),
        "two sites": (SITES, lambda x, y: str(is_site(x) and is_site(y) and x < y).lower()),
    }
    header("Witnesses on the longest record, CPU s", "query", "value", "with its witness", "ratio")
    for name, (query, value_at) in queries.items():
        plain, witnessed = _wfo(query, fasta), _wfo(query, fasta, "--witness", "--json")
        found = json.loads(witnessed.answer)
        check(name, value_at(**found["witness"]), plain.answer)
        row(name, plain.cpu, witnessed.cpu, witnessed.cpu / plain.cpu)

    (automaton := WORK / "islands.nwa").write_text(ISLANDS)
    command: list[str | Path] = [WFO, "eval", "--threads", "1", automaton, fasta]
    plain, witnessed = run(*command), run(*command, "--witness")
    states = [step.partition("@")[0] for step in witnessed.answer.split()[1:]]
    gains = [
        (state == "rich") == (letter in "GC") for state, letter in zip(states, word, strict=True)
    ]
    switches = sum(one != other for one, other in itertools.pairwise(["poor", *states]))
    check("best run", sum(gains) - 20 * switches, plain.answer)
    row("best run of an automaton", plain.cpu, witnessed.cpu, witnessed.cpu / plain.cpu)


def against_tools() -> None:
    _logs()
    packed, fasta = DATA / "sequences/ecoli_W.fasta.gz", WORK / "ecoli.fasta"
    if not packed.exists():
        print(f"\nNo genome is measured: {packed} is missing. WFO_DATA names its folder.")
        return
    with gzip.open(packed) as source, fasta.open("wb") as target:
        shutil.copyfileobj(source, target)
    _track(fasta)
    records = [text.partition("\n") for text in fasta.read_text().split(">")[1:]]
    words = {name.split()[0]: body.replace("\n", "").upper() for name, _, body in records}
    _genome(fasta, words)
    longest = max(words.values(), key=len)
    (alone := WORK / "longest.fasta").write_text(f">longest\n{longest}\n")
    _witnesses(alone, longest)
