"""Queries on an event log that is too large for one machine, with Dask.

Cases are independent. Dask brings the rows of each together, the query travels to them as a
pickle, and each worker evaluates its own partitions. Every worker needs wfo installed.
"""

from __future__ import annotations

from collections import Counter
from typing import Any, cast

import dask
import dask.dataframe
import pandas
import pyarrow

from wfo._errors import InputError
from wfo._inputs import InputOptions, reading, source
from wfo._query import Query
from wfo._rows import Rows, dataframe
from wfo._settings import DEFAULT_LIMITS, Limits, Settings, settings

__all__ = ["eval_all", "groups", "read_csv", "rows"]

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
    parts, keywords = _by_case(query, log, keywords)
    return cast(dask.dataframe.Series, parts.map_partitions(_values, query, keywords, meta=empty))


def rows(query: Query, log: dask.dataframe.DataFrame, **keywords: Any) -> dask.dataframe.DataFrame:
    """The rows of each case. Cases come in no fixed order.

    `keywords` go to `Query.rows`. The call computes the rows and leaves them on the workers, since
    only all of them together tell the type of a column.
    """
    if keywords.get("total") or keywords.get("limit") is not None:
        raise InputError("for `total` there is `wfo.dask.groups`, and for `limit` there is `head`")
    parts, keywords = _by_case(query, log, keywords)
    tables = dask.persist(*(dask.delayed(_rows)(query, it, keywords) for it in parts.to_delayed()))
    schema = _joined(dask.compute(*map(dask.delayed(_schemas), tables)))
    frames = [dask.delayed(_frame)(table, schema) for table in tables]
    # Categories differ among partitions.
    meta = dask.dataframe.utils.clear_known_categories(_frame(schema.empty_table(), schema))
    return cast(dask.dataframe.DataFrame, dask.dataframe.from_delayed(frames, meta=meta))


def groups(query: Query, log: dask.dataframe.DataFrame, **keywords: Any) -> Rows:
    """The groups of all cases together, as `Query.rows` gives them with `total=True`.

    `keywords` are those of that method. Workers send one value for each group and reducer, but
    for `median`, `quantile` and `distinct` all the values behind it.
    """
    exact = keywords.pop("exact", False)
    parts, keywords = _by_case(query, log, keywords)
    known = InputOptions.__annotations__
    options = reading(cast(InputOptions, {it: keywords.pop(it) for it in known if it in keywords}))
    defaults: dict[str, Any] = {"semiring": None, "weights": None, "limits": DEFAULT_LIMITS}
    given = settings(**{**defaults, **keywords})
    shares = [dask.delayed(_share)(query, part, options, given) for part in parts.to_delayed()]
    return Rows(query._native.rows_of_shares(list(dask.compute(*shares)), options, given, exact))


def _rows(query: Query, events: pandas.DataFrame, keywords: dict[str, Any]) -> pyarrow.Table:
    return pyarrow.table(query.rows(_in_order(events), **keywords))


def _schemas(table: pyarrow.Table) -> list[tuple[pyarrow.Field, bool]]:
    """Each column, nullable if it has a missing cell, and whether it has any other."""
    return [
        (field.with_nullable(column.null_count > 0), column.null_count < len(column))
        for field, column in zip(table.schema, table.columns, strict=True)
    ]


def _joined(schemas: tuple[list[tuple[pyarrow.Field, bool]], ...]) -> pyarrow.Schema:
    """The narrowest types that hold the columns of all partitions."""
    fields = []
    for column in zip(*schemas, strict=True):
        first = column[0][0]
        kinds = {field.type for field, has_cells in column if has_cells} or {first.type}
        if len(kinds) > 1:
            are_numbers = kinds == {pyarrow.int64(), pyarrow.float64()}
            kinds = {pyarrow.float64() if are_numbers else pyarrow.string()}
        fields.append(pyarrow.field(first.name, *kinds, any(it.nullable for it, _ in column)))
    return pyarrow.schema(fields)


def _frame(table: pyarrow.Table, schema: pyarrow.Schema) -> pandas.DataFrame:
    return dataframe(table.cast(schema, safe=False), [field.nullable for field in schema])


def _share(
    query: Query, events: pandas.DataFrame, options: dict[str, object], given: Settings
) -> str:
    return query._native.share(source(_in_order(events)), options, given)


def _values(events: pandas.DataFrame, query: Query, keywords: dict[str, Any]) -> pandas.Series:
    results = query.eval_all(_in_order(events), **keywords)
    index = pandas.Index(results.ids, name="id", dtype=str)
    # One type for all partitions, since the values of another may not fit in 64 bits.
    return pandas.Series(results.values, index, name="value", dtype=object)


def _by_case(
    query: Query, log: dask.dataframe.DataFrame, keywords: dict[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """Partitions that have whole cases, and the keywords with the types of the log among them."""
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
    return marked.shuffle(on=_KEY), keywords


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


def _in_order(events: pandas.DataFrame) -> pandas.DataFrame:
    return events.sort_values(_ORDER).drop(columns=[_KEY, *_ORDER])
