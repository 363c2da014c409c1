"""Tells files, dataframes and lists of words apart, for the native module."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, Any, Literal, NamedTuple, Protocol, TypedDict

from wfo._errors import warn

Path = str | os.PathLike[str]
Word = str | Iterable[str | int | Iterable[str]]


class ArrowStream(Protocol):
    """A table that has the Arrow interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class LazyFrame(Protocol):
    """A lazy table of Polars."""

    def collect_schema(self) -> Any: ...


ManyWords = Iterable[Word] | Mapping[Any, str]
Data = Path | Iterable[os.PathLike[str]] | IO[Any] | ArrowStream | LazyFrame | ManyWords

Format = Literal[
    "text", "fasta", "fastq", "xes", "csv", "tsv", "jsonl", "json", "parquet", "arrow", "xlsx"
]


class InputOptions(TypedDict, total=False):
    """The keywords that say how to read data. Each is the flag of `wfo eval` with that name.

    Only `partial` is not. It says that the data has some cases of a larger log, so that an empty
    column is no error and a letter that never occurs gets no warning.

    `case_sensitive=False` also makes `a` and `A` one letter in text and in lists of words.
    """

    format: Format | None
    encoding: str | None
    whole: bool
    tokens: bool
    case_sensitive: bool | None
    both_strands: bool
    phred: Literal[33, 64] | None
    case: str | Sequence[str] | None
    activity: str | None
    time: str | None
    lifecycle: str | None
    sheet: str | int | None
    no_case: bool
    no_time: bool
    delimiter: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal["point", "comma"] | None
    time_unit: Literal["d", "s", "ms", "us", "ns"] | None
    time_format: str | None
    timezone: str | None
    type: Mapping[str, Literal["time", "number", "text", "bool"]] | None
    no_quotes: bool
    merge: bool
    partial: bool


def reading(options: InputOptions) -> dict[str, object]:
    """Every option, with None for those that are not given."""
    known = dict.fromkeys(InputOptions.__annotations__)
    for name in options:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}")
    case, types = options.get("case"), options.get("type") or {}
    if not isinstance(types, Mapping):
        raise TypeError('`type` maps columns to their types, as in type={"due": "time"}')
    key = [case] if isinstance(case, str) else list(case or ())
    return {**known, **options, "case": key, "type": list(types.items())}


def with_keywords(report: str) -> str:
    """A report of the command, with a hint that gives the keywords for its flags on reading."""
    keywords: dict[str, None] = {}
    for flag, word in re.findall(r"(?<![\w-])--([a-z-]+)(?= '?([^\s,;']+)|)", report):
        name = flag.replace("-", "_")
        kind = repr(InputOptions.__annotations__.get(name, ""))
        if name == "type":
            column, _, given = word.rpartition("=")
            keywords[f'type={{"{column}": "{given}"}}' if column else "type={...}"] = None
        elif name in InputOptions.__annotations__:
            value = "True" if "'bool" in kind else f'"{word}"' if f"'{word}'" in kind else "..."
            keywords[f"{name}={value}"] = None
    if not keywords:
        return report
    hints = re.findall(r"^ *= help: ", report, re.MULTILINE)
    return f"{report}\n{hints[-1] if hints else ' = help: '}in Python: {', '.join(keywords)}"


class Files(NamedTuple):
    paths: list[Path]


class Content(NamedTuple):
    name: str
    content: bytes


class Words(NamedTuple):
    words: list[Word]


class NamedWords(NamedTuple):
    pairs: list[tuple[str, str]]


class Frame(NamedTuple):
    """A dataframe that can export some of its columns, given their indices."""

    header: list[str]
    select: Callable[[list[int]], ArrowStream]


class Stream(NamedTuple):
    stream: ArrowStream


Source = Files | Content | Words | NamedWords | Frame | Stream


def source(data: Any) -> Source:
    """What kind of data this is."""
    if isinstance(data, str | os.PathLike):
        return Files([data])
    if _is_instance(data, "pandas", "DataFrame"):
        return _pandas_frame(data)
    if _is_instance(data, "polars", "DataFrame") or _is_instance(data, "polars", "LazyFrame"):
        return _polars_frame(data.lazy())
    if _is_instance(data, "duckdb", "DuckDBPyRelation"):
        return Frame(data.columns, lambda at: data.project(", ".join(f"#{it + 1}" for it in at)))
    if isinstance(data, Mapping) and all(isinstance(word, str) for word in data.values()):
        return NamedWords([(str(id), word) for id, word in data.items()])
    while _is_instance(data, "pyarrow", "Table") and any(map(_is_struct, data.schema.types)):
        data = data.flatten()
    # One column has the Arrow interface too, but is a list of words.
    is_column = not hasattr(data, "columns") and (hasattr(data, "dtype") or hasattr(data, "type"))
    if hasattr(data, "__arrow_c_stream__") and not is_column:
        return Stream(data)
    if hasattr(data, "read") and not is_column:
        content, name = data.read(), getattr(data, "name", None)
        if isinstance(content, str):
            # The byte-order mark overrides the option `encoding`.
            content = content.removeprefix("\ufeff").encode("utf-8-sig")
        return Content(name if isinstance(name, str) else "<file>", content)
    # Other dataframes would give the names of their columns as words.
    if isinstance(data, bytes | Mapping) or hasattr(data, "columns"):
        raise TypeError(f"{_KINDS}, not {type(data).__module__}.{type(data).__name__}")
    if not isinstance(data, Iterable):
        raise TypeError(f"{_KINDS}, not {type(data).__name__}")
    items = _items(data)
    if items and all(isinstance(item, os.PathLike) for item in items):
        return Files(items)
    if items and isinstance(items[0], str) and "." in items[0] and os.path.isfile(items[0]):
        warn(f"{items[0]!r} is read as a word; in a list, a file is a pathlib.Path")
    return Words(items)


_KINDS = (
    "data is a path, an open file, a dataframe with the Arrow interface, a list of words "
    "or a dict of strings"
)


def _items(data: Any) -> list[Any]:
    for method in ("to_pylist", "to_list"):
        if hasattr(data, method):
            return list(getattr(data, method)())
    return list(data)


def _is_instance(data: object, module: str, name: str) -> bool:
    """Whether `data` has that class, without the cost of importing its module."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def _is_struct(kind: Any) -> bool:
    return _is_instance(kind, "pyarrow", "StructType")


def _pandas_frame(frame: Any) -> Frame:
    import pandas

    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame

    def plain(column: Any) -> Any:
        kind = pandas.api.types.infer_dtype(column)
        if kind == "period":
            return column.infer_objects().dt.to_timestamp()
        # Arrow takes neither numbers among strings nor integers beyond 64 bits.
        if column.dtype == object and kind in ("mixed", "mixed-integer", "integer"):
            return column.astype("string")
        return column

    def select(columns: list[int]) -> Any:
        chosen = {str(at): plain(frame.iloc[:, at].reset_index(drop=True)) for at in columns}
        return pandas.DataFrame(chosen, copy=False)

    return Frame([str(name) for name in frame.columns], select)


def _polars_frame(frame: Any) -> Frame:
    import polars

    def leaves(name: str, column: Any, kind: Any) -> list[tuple[str, Any]]:
        """The members of a struct are columns, as they are in a file."""
        if not isinstance(kind, polars.Struct):
            return [(name, column)]
        parts = [(f"{name}.{it.name}", column.struct[it.name], it.dtype) for it in kind.fields]
        return [leaf for part in parts for leaf in leaves(*part)]

    schema = enumerate(frame.collect_schema().items())
    flat = [leaf for at, (name, kind) in schema for leaf in leaves(name, polars.nth(at), kind)]

    def select(columns: list[int]) -> Any:
        chosen = frame.select(flat[at][1].alias(str(at)) for at in columns)
        # Polars exports these types in forms of its own.
        unusual = [
            name
            for name, kind in chosen.collect_schema().items()
            if str(kind) in ("Null", "Int128", "UInt128")
        ]
        return chosen.cast(dict.fromkeys(unusual, polars.String)).collect()

    return Frame([name for name, _ in flat], select)
