"""Queries on an event log that is too large for one machine, with Dask.

Cases are independent. Dask brings the rows of each together, the query travels to them as a
pickle, and each worker evaluates its own partitions. Every worker needs wfo installed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, cast

import dask
import dask.dataframe
import pandas

from wfo._errors import InputError
from wfo._inputs import InputOptions, reading, source
from wfo._query import Query
from wfo._settings import DEFAULT_LIMITS, Limits

__all__ = ["eval_all", "read_csv"]

# A shuffle loses the order of the rows, which decides between events that have the same time.
_ORDER = ["wfo partition", "wfo row"]
_KEY = "wfo case"

_Survey = tuple[dict[str, int], dict[str, int]]


def read_csv(paths: Any, **keywords: Any) -> dask.dataframe.DataFrame:
    """The cells as text, so that 007 and NA stay case ids and amounts stay exact.

    `keywords` go to `dask.dataframe.read_csv`, such as `blocksize` or `sep`.
    """
    # Where rows end in a comma, pandas would take the first column for an index.
    plain = {"dtype": str, "keep_default_na": False, "na_values": [""], "index_col": False}
    return dask.dataframe.read_csv(paths, **{**plain, **keywords})


def eval_all(query: Query, log: dask.dataframe.DataFrame, **keywords: Any) -> dask.dataframe.Series:
    """The value of each case by its id, in no fixed order.

    `keywords` go to `Query.eval_all`. The call reads the log once, and the result is lazy.
    """
    index = pandas.Index([], name="id", dtype=str)
    empty = pandas.Series([], index, name="value", dtype=object)
    return _by_case(_values, query, log, keywords, empty)


def _values(query: Query, events: pandas.DataFrame, keywords: dict[str, Any]) -> pandas.Series:
    results = query.eval_all(events, **keywords)
    index = pandas.Index(results.ids, name="id", dtype=str)
    # One type for all partitions, since the values of another may not fit in 64 bits.
    return pandas.Series(results.values, index, name="value", dtype=object)


def _by_case(
    work: Callable[[Query, pandas.DataFrame, dict[str, Any]], Any],
    query: Query,
    log: dask.dataframe.DataFrame,
    keywords: dict[str, Any],
    empty: Any,
) -> Any:
    """What `work` gives on partitions that have whole cases, and know the types of the log."""
    given = {name: it for name, it in keywords.items() if name in InputOptions.__annotations__}
    options = reading(cast(InputOptions, given))
    if log.index.name is not None and log.index.name not in log.columns:
        log = log.reset_index()
    names = list(log.columns)
    case, used = query._native.columns([str(name) for name in names], options)
    if not case:
        raise InputError("a log that is one word cannot be split among workers")
    # `type` may name a column that the query does not use.
    if not given.get("type"):
        log = log[[names[index] for index in used]]
    limits = keywords.get("limits", DEFAULT_LIMITS)
    surveys = [dask.delayed(_survey)(query, part, options, limits) for part in log.to_delayed()]
    keywords = {"threads": 1, **keywords, "partial": _merged(dask.compute(*surveys))}
    key = [names[index] for index in case]
    marked = log.map_partitions(_marked, key, meta=_marked(log._meta, key))
    return marked.shuffle(on=_KEY).map_partitions(_in_order, work, query, keywords, meta=empty)


def _survey(
    query: Query, events: pandas.DataFrame, options: dict[str, object], limits: Limits
) -> _Survey:
    return query._native.survey(source(events), options, limits)


def _merged(surveys: tuple[_Survey, ...]) -> _Survey:
    sums: Counter[str] = Counter()
    maxima: dict[str, int] = {}
    for counts, figures in surveys:
        sums.update(counts)
        maxima.update({name: max(it, maxima.get(name, it)) for name, it in figures.items()})
    return dict(sums), maxima


def _marked(
    events: pandas.DataFrame, key: list[Any], partition_info: dict[str, Any] | None = None
) -> pandas.DataFrame:
    """The events with their place in the log, and a hash that is the same for all of a case."""
    parts = events[key].astype("string").fillna("")
    # wfo drops what pads an id, and writes the float 7.0 as 7.
    parts = parts.replace("[\\s\\x00\ufeff\u00a0]+|\\.0\\s*$", "", regex=True)
    marks = [partition_info["number"] if partition_info else 0, range(len(events))]
    hashes = pandas.util.hash_pandas_object(parts, index=False).to_numpy()
    return events.assign(**{_KEY: hashes, **dict(zip(_ORDER, marks, strict=True))})


def _in_order(
    events: pandas.DataFrame,
    work: Callable[[Query, pandas.DataFrame, dict[str, Any]], Any],
    query: Query,
    keywords: dict[str, Any],
) -> Any:
    return work(query, events.sort_values(_ORDER).drop(columns=[_KEY, *_ORDER]), keywords)
