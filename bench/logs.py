"""One query on the BPI Challenge 2012 log, against rustxes and DuckDB."""

import os
import sys
from pathlib import Path

import duckdb
import polars
import rustxes

from measure import ROOT, WFO, WORK, call, check, header, row, run

QUERY = "count x y: x < y and O_SENT(x) and O_SENT_BACK(y)"
SQL = """
    select sum(sent) from (
        select activity, count(if(activity = 'O_SENT', 1, null))
            over (partition by "case" order by time, number rows unbounded preceding) as sent
        from (select *, row_number() over () as number from read_csv(?))
        where activity in ('O_SENT', 'O_SENT_BACK'))
    where activity = 'O_SENT_BACK'"""
# It prints the CPU seconds of reading alone.
RUSTXES = """
import sys, time, polars, rustxes
start = time.process_time()
rustxes.import_xes(sys.argv[1])
print(time.process_time() - start)
"""
XES = Path(os.environ.get("WFO_DATA", ROOT.parent / "shared" / "data"), "logs/bpic2012.xes.gz")


def as_csv() -> tuple[Path, polars.DataFrame] | None:
    """The log as a CSV file and as a table, if it is there."""
    if not XES.exists():
        print(f"\nNo event log is measured: {XES} is missing. WFO_DATA names its folder.")
        return None
    names = {"case:concept:name": "case", "concept:name": "activity", "time:timestamp": "time"}
    events = rustxes.import_xes(str(XES))[0].rename(names)
    events.write_csv(WORK / "log.csv")
    return WORK / "log.csv", events


def against_tools() -> None:
    log = as_csv()
    if log is None:
        return
    (csv, events), xes, larger = log, XES, WORK / "larger.csv"
    with larger.open("w") as file:
        for copy in range(10):
            events.with_columns(events["case"] + f"-{copy}").write_csv(
                file, include_header=not copy
            )

    own = [run(WFO, "eval", "-e", QUERY, "--total", path) for path in (xes, csv, larger)]
    reader = run(sys.executable, "-c", RUSTXES, xes)
    connection = duckdb.connect(config={"threads": 1})
    sql = call(lambda: connection.execute(SQL, [str(csv)]).fetchall()[0][0])
    for result, copies in zip(own, (1, 1, 10), strict=True):
        check("event log", result.answer, int(sql.answer) * copies)

    header(f"A log of {len(events):,} events", "tool", "CPU s", "peak MB")
    row("rustxes, only reading the XES", float(reader.answer.split()[-1]), reader.megabytes)
    row("wfo on the XES", own[0].cpu, own[0].megabytes)
    row("DuckDB on it as CSV", sql.cpu, None)
    row("wfo on it as CSV", own[1].cpu, own[1].megabytes)
    row("wfo on ten times the rows", own[2].cpu, own[2].megabytes)
