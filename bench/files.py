"""One log of a million events in each format that wfo reads it in."""

import numpy
import pyarrow
from pyarrow import csv, feather, parquet

from measure import WFO, WORK, check, header, row, run_in_turns

EVENTS, CASES = 10**6, 10**5
QUERIES = {
    "letters": "count x y: x < y and Order(x) and Ship(y)",
    "fields": "sum x where x.resource = 'clerk7': x.amount",
    "times": "max x: x.time - first.time",
}


def log() -> pyarrow.Table:
    """The events are in the order of time, and a few thousand cases are open at once."""
    random = numpy.random.default_rng(1)
    cases = numpy.arange(EVENTS) * CASES // EVENTS + random.integers(0, 3000, EVENTS)
    activities = ["Order", "Check stock", "Approve", "Send invoice", "Reminder", "Pay", "Ship"]
    seconds = 1_700_000_000 + numpy.cumsum(random.integers(0, 60, EVENTS))
    return pyarrow.table(
        {
            "case": [f"order-{case}" for case in cases],
            "activity": random.choice(activities, EVENTS),
            "time": pyarrow.array(seconds, pyarrow.timestamp("s", "UTC")),
            "resource": [f"clerk{clerk}" for clerk in random.integers(0, 50, EVENTS)],
            "amount": random.integers(0, 10**6, EVENTS) / 100,
        }
    )


def against_csv() -> None:
    events = log()
    names = {"CSV": "csv", "Parquet": "parquet", "Parquet, zstd": "pq", "Arrow, lz4": "arrow"}
    paths = {name: WORK / f"events.{extension}" for name, extension in names.items()}
    csv.write_csv(events, paths["CSV"], csv.WriteOptions(quoting_style="none"))
    parquet.write_table(events, paths["Parquet"])
    parquet.write_table(events, paths["Parquet, zstd"], compression="zstd")
    feather.write_feather(events, paths["Arrow, lz4"])
    header(f"A log of {EVENTS:,} events, CPU s", "query", *paths, "Parquet / CSV")
    for name, query in QUERIES.items():
        command = [WFO, "eval", "-e", query, "--total", "--threads", "1"]
        results = run_in_turns([[*command, path] for path in paths.values()])
        for result in results:
            check(name, result.answer, results[0].answer)
        row(name, *(result.cpu for result in results), results[1].cpu / results[0].cpu)
