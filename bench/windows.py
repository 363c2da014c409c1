"""Windows and keys on a million events, against DuckDB and ClickHouse, and how they grow."""

from functools import partial
from pathlib import Path

import chdb
import duckdb

from measure import WFO, WORK, Result, call, check, geometric_mean, header, row, run

# 20,000 users, each with a visit of 50 clicks. No two clicks of a user have the same time.
CLICKS = """
    select 'u' || i // 50 as "user",
        ['view', 'view', 'view', 'view', 'view', 'search', 'search', 'cart', 'cart', 'purchase']
            [1 + (hash(2 * i + 1) % 10)::int] as activity,
        timestamp '2024-01-01'
            + to_seconds(i // 50 * 40 + hash(2 * i + 2) % 20 * 50 + i % 50) as time
    from range(1000000) as rows(i) order by time, "user" """
# Each request has its reply within two seconds, but for one in fifty.
CALLS = """
    select if(i % 2 = 0, 'req', if(hash(i) % 50 = 0, 'error', 'resp')) as activity,
        timestamp '2024-01-01'
            + to_milliseconds(i // 2 * 7 + i % 2 * (1 + hash(i + 1) % 2000)) as time,
        printf('%x', hash(i // 2) % 1000000000000) as rid
    from range(1000000) as rows(i) order by time"""
_CLICKS = """(select "user", activity, epoch(time) as t from read_csv($path)
    where activity in {})"""
_STEPS = _CLICKS.format("('view', 'cart', 'purchase')")
_VIEWS = _CLICKS.format("('view', 'purchase')")
_BY_USER = 'partition by "user" order by t'

# The log, wfo's flags and query, and the peer's formulations, of which the fastest counts.
JOBS = {
    "funnel": (
        CLICKS,
        ["--case", "user", "--total"],
        "[exists x y z: x < y < z and view(x) and cart(y) and purchase(z) "
        "and z.time - x.time <= 10s]",
        [
            f"""select count(distinct "user") from (
                select *, max(if(activity = 'cart', viewed, null)) over w as start from (
                    select *, max(if(activity = 'view', t, null)) over w as viewed from {_STEPS}
                    window w as ({_BY_USER} rows unbounded preceding))
                window w as ({_BY_USER} rows unbounded preceding))
            where activity = 'purchase' and t - start <= 10""",
            f"""with log as materialized {_STEPS}
            select count(distinct z."user") from (from log where activity = 'purchase') z
            asof join (from log where activity = 'cart') y on y."user" = z."user" and y.t < z.t
            asof join (from log where activity = 'view') x on x."user" = y."user" and x.t < y.t
            where z.t - x.t <= 10""",
            f"""with log as materialized {_STEPS}
            select count(distinct z."user") from (from log where activity = 'purchase') z
            join (from log where activity = 'cart') y
                on y."user" = z."user" and z.t - y.t between 1 and 10
            join (from log where activity = 'view') x
                on x."user" = y."user" and x.t < y.t and z.t - x.t <= 10""",
        ],
    ),
    "three views": (
        CLICKS,
        ["--no-case"],
        "count y: purchase(y) and exists a b c: a < b < c < y and view(a) and view(b) and view(c) "
        "and a.user = y.user and b.user = y.user and c.user = y.user and y.time - a.time <= 60s",
        [
            f"""select count(*) from (
                select activity, count(if(activity = 'view', 1, null))
                    over ({_BY_USER} range between 60 preceding and current row) as views
                from {_VIEWS})
            where activity = 'purchase' and views >= 3""",
            f"""with log as materialized {_VIEWS}
            select count(*) from (from log where activity = 'purchase') y
            asof join (select *, lag(t, 2) over ({_BY_USER}) as third
                from log where activity = 'view') x on x."user" = y."user" and x.t < y.t
            where y.t - third <= 60""",
            f"""with log as materialized {_VIEWS}
            select count(*) from (
                select 1 from (from log where activity = 'purchase') y
                join (from log where activity = 'view') x
                    on x."user" = y."user" and y.t - x.t between 0 and 60
                group by y."user", y.t having count(*) >= 3)""",
        ],
    ),
    "latency": (
        CALLS,
        ["--no-case"],
        "avg x y where req(x) and resp(y) and x.rid = y.rid: y.time - x.time",
        [
            """with log as materialized (
                select activity, epoch_ms(time) as t, rid from read_csv($path))
            select avg(y.t - x.t) / 1000 from log x join log y using (rid)
            where x.activity = 'req' and y.activity = 'resp'""",
        ],
    ),
}
FUNNEL = """
    select countIf(level = 3) from (
        select windowFunnel(10)(time, activity = 'view', activity = 'cart', activity = 'purchase')
            as level
        from file('{}', CSVWithNames, 'user String, activity String, time DateTime') group by user)
    settings max_threads = 1, max_parsing_threads = 1, input_format_parallel_parsing = 0"""

# One case with an event a second, ten events for each id, and a price that rises and falls.
CASE = """
    select ['a', 'b', 'c'][1 + (hash(3 * i) % 3)::int] as activity, i as time,
        hash(3 * i + 1) % ({0} // 10) as id, hash(3 * i + 2) % 100000 as price, i as n
    from range({0}) as rows(i)"""
_PAIRS = "from log x join log y on x.activity = 'a' and y.activity = 'b' and x.n < y.n and "
_COUNT = "count(if(activity = '{}', 1, null)) over ({} order by n range between {})"
_AS = _COUNT.format("a", "", "W preceding and 1 preceding")
_OWN_AS = _COUNT.format("a", "partition by id", "W preceding and 1 preceding")
_CS = _COUNT.format("c", "", "1 following and W following")
_DEARER = "(max(if(activity = 'a', price, 0)) over (order by n {}) > price + 99000)::int"
_AT_B = "select sum(if(activity = 'b', k, 0)) from (select activity, {} as k from log)"
# Each shape with a width W, and the SQL that checks it.
SHAPES = {
    "distance": (
        "count x y z: x < y < z <= x + W and a(x) and b(y) and c(z)",
        """select sum(if(activity = 'a', k, 0)) from (
            select activity, sum(if(activity = 'c', bs, 0)) over w
                - bs * count(if(activity = 'c', 1, null)) over w as k
            from (select *, count(if(activity = 'b', 1, null)) over (order by n) as bs from log)
            window w as (order by n range between 1 following and W following))""",
    ),
    "time window": (
        "count x y: x < y and y.time - x.time <= W and a(x) and b(y)",
        _AT_B.format(_AS),
    ),
    "chain of windows": (
        "count x y z: x < y < z and y.time - x.time <= W and z.time - y.time <= W "
        "and a(x) and b(y) and c(z)",
        _AT_B.format(f"{_AS} * {_CS}"),
    ),
    "key": (
        "count x y: x < y and x.id = y.id and a(x) and b(y)",
        f"select count(*) {_PAIRS} x.id = y.id",
    ),
    "key and window": (
        "count x y: x < y and x.id = y.id and y.time - x.time <= W and a(x) and b(y)",
        f"select count(*) {_PAIRS} x.id = y.id and y.time - x.time <= W",
    ),
    "other keys and window": (
        "count x y: x < y and x.id != y.id and y.time - x.time <= W and a(x) and b(y)",
        _AT_B.format(f"{_AS} - {_OWN_AS}"),
    ),
    "order": (
        "count y: b(y) and exists x: x < y and a(x) and x.price > y.price + 99000",
        _AT_B.format(_DEARER.format("")),
    ),
    "order and window": (
        "count y: b(y) and exists x: x < y and a(x) and x.price > y.price + 99000 "
        "and y.time - x.time <= W",
        _AT_B.format(_DEARER.format("range W preceding")),
    ),
}


def _answer(connection: duckdb.DuckDBPyConnection, sql: str, path: Path) -> object:
    return connection.execute(sql, {"path": str(path)}).fetchall()[0][0]


def _own(query: str, path: Path, *flags: str) -> Result:
    return run(WFO, "eval", "-e", query, "--threads", "1", "--digits", "9", *flags, path)


def against_databases() -> None:
    connection, path = duckdb.connect(config={"threads": 1}), WORK / "windows.csv"
    header("Logs of a million events, CPU s", "query", "wfo", "DuckDB", "ratio", "ClickHouse")
    ratios = []
    for name, (log, flags, query, formulations) in JOBS.items():
        connection.sql(log).write_csv(str(path))
        own = _own(query, path, *flags)
        peers = [call(partial(_answer, connection, sql, path)) for sql in formulations]
        best = min(peer.cpu for peer in peers)
        if name == "funnel":
            peers.append(call(lambda: chdb.query(FUNNEL.format(path), "CSV").data().strip()))
        for peer in peers:
            check(name, own.answer, peer.answer, 1e-8)
        ratios.append(own.cpu / best)
        row(name, own.cpu, best, ratios[-1], peers[-1].cpu if name == "funnel" else None)
    row("geometric mean", "", "", geometric_mean(ratios), "")


def growth() -> None:
    connection, results = duckdb.connect(), {}
    for events, widths in [(10**5, [100]), (10**6, [100, 10_000])]:
        path = WORK / "case.csv"
        connection.execute(f"create or replace table log as {CASE.format(events)}")
        connection.table("log").write_csv(str(path))
        for name, (query, sql) in SHAPES.items():
            for width in widths if "W" in query else [100]:
                own = _own(query.replace("W", str(width)), path, "--no-case")
                check(
                    name, own.answer, connection.sql(sql.replace("W", str(width))).fetchall()[0][0]
                )
                results[name, events, width] = own.cpu
    columns = [
        "shape",
        "CPU s",
        "times that of 10^5 events",
        "a window of 10,000, times that of 100",
    ]
    header("One case of 10^6 events", *columns)
    for name in SHAPES:
        time, wide = results[name, 10**6, 100], results.get((name, 10**6, 10_000))
        row(name, time, time / results[name, 10**5, 100], wide and wide / time)
