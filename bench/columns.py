"""Queries on a CSV log of a million rows that read four of its columns, against DuckDB."""

import os
from functools import partial
from pathlib import Path

import duckdb

from measure import WFO, WORK, call, check, header, row, run

# 100,000 cases that overlap in time. No two events of a case have the same time.
LOG = """
    select printf('C%06d', i // 10) as "case",
        ['Create Order', 'Approve', 'Ship', 'Invoice', 'Reminder', 'Payment', 'Cancel', 'Return']
            [1 + (hash(4 * i + 1) % 8)::int] as activity,
        timestamp '2024-01-01' + to_seconds(i // 10 * 300 + hash(4 * i + 2) % 259200 * 10 + i % 10)
            as time,
        'clerk' || hash(4 * i + 3) % 50 as resource,
        (hash(4 * i + 4) % 100000 / 100)::decimal(8, 2) as amount
    from range(1000000) as rows(i)"""
_JOIN = """
    with log as materialized (
        select "case", activity, time, {2} from read_csv(?) where activity in ('{0}', '{1}'))
    select {3} from log x join log y on x."case" = y."case" and x.time < y.time
    where x.activity = '{0}' and y.activity = '{1}' and {4}"""
QUERIES = {
    "pairs": (
        "count x y: x < y and Reminder(x) and Payment(y) and y.amount > 500",
        _JOIN.format("Reminder", "Payment", "amount", "count(*)", "y.amount > 500"),
    ),
    "wait": (
        "max x y where x < y and Approve(x) and Ship(y) and x.resource = y.resource: "
        "y.time - x.time",
        _JOIN.format(
            "Approve",
            "Ship",
            "resource",
            "max(date_diff('second', x.time, y.time))",
            "x.resource = y.resource",
        ),
    ),
    "handovers": (
        "count x: Ship(x) and x.resource != (x + 1).resource and (x + 1).time - x.time <= 1d",
        """select count(*) from (
            select *, lead(resource) over next as other, lead(time) over next as later
            from read_csv(?) window next as (partition by "case" order by time))
        where activity = 'Ship' and resource != other and later - time <= interval 1 day""",
    ),
    "amounts": (
        "sum x where Payment(x) and x.time - first.time <= 7d: x.amount",
        """with log as materialized (select "case", activity, time, amount from read_csv(?))
        select sum(amount::decimal(8, 2))
        from log join (select "case", min(time) as start from log group by all) using ("case")
        where activity = 'Payment' and time - start <= interval 7 day""",
    ),
}


def _answer(connection: duckdb.DuckDBPyConnection, sql: str, path: Path) -> object:
    return connection.execute(sql, [str(path)]).fetchall()[0][0]


def against_duckdb() -> None:
    """WFO_BEFORE may name another build of wfo, to be measured beside this one."""
    connection = duckdb.connect(config={"threads": 1})
    builds = [WFO, *filter(None, [os.environ.get("WFO_BEFORE")])]
    columns = ["wfo s", "wfo MB", "before s", "before MB"][: 2 * len(builds)]
    header("A CSV log of a million rows", "rows by", "query", "DuckDB s", *columns, "wfo / DuckDB")
    for order in ("case", "time"):
        path = WORK / f"by-{order}.csv"
        connection.sql(f'{LOG} order by "{order}", time').write_csv(str(path))
        for name, (query, sql) in QUERIES.items():
            peer = call(partial(_answer, connection, sql, path))
            own = [run(it, "eval", "-e", query, "--total", "--threads", "1", path) for it in builds]
            for result in own:
                check(name, float(result.answer), float(peer.answer))
            figures = [figure for result in own for figure in (result.cpu, result.megabytes)]
            row(order, name, peer.cpu, *figures, own[0].cpu / peer.cpu)
