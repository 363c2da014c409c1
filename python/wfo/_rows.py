"""The rows of a table."""

from __future__ import annotations

import html
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from wfo import _native

if TYPE_CHECKING:
    import pandas
    import polars

_SHOWN = 20
_LONGEST_CELL = 60
_PIECE = 1 << 16


class Rows:
    """The rows of a query, from `Query.rows`.

    It has the Arrow interface, so pandas, Polars, PyArrow and DuckDB take it as it is. A column has
    Booleans, 64-bit integers, floats or strings: the narrowest that holds all its cells.
    Ids have the type that they had in a dataframe, and otherwise are strings.

    Iteration gives tuples, and `rows["name"]` a list. In both, ids are strings.
    """

    def __init__(self, native: _native.Rows) -> None:
        self._native = native

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._native.names()

    def __len__(self) -> int:
        return self._native.count()

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(self), _PIECE):
            yield from self._between(start, start + _PIECE)

    def __getitem__(self, name: str) -> list[Any]:
        if name not in self.columns:
            raise KeyError(name)
        return self._native.cells(self.columns.index(name), 0, len(self))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.stream()

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a dataframe. It needs PyArrow.

        Integers and Booleans with a missing cell get pandas' types that can hold one.
        """
        import pyarrow

        table = pyarrow.table(self)
        return dataframe(table, [column.null_count > 0 for column in table.columns])

    def to_polars(self) -> polars.DataFrame:
        """The rows as a dataframe."""
        import polars

        return polars.DataFrame(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, self._native.state()

    def __repr__(self) -> str:
        names, *rows = lines = self._head()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in [names, *rows]]
        return "\n".join(padded + ([f"... {len(self):,} rows"] if len(self) > _SHOWN else []))

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            # Between two dollar signs, a notebook would typeset mathematics.
            texts = (html.escape(cell).replace("$", "<span>$</span>") for cell in cells)
            return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

        names, *rows = self._head()
        body = "".join(line("td", row) for row in rows)
        count = f"<p>The first {_SHOWN} of {len(self):,} rows</p>" if len(self) > _SHOWN else ""
        table = f"<thead>{line('th', names)}</thead><tbody>{body}</tbody>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{table}</table>{count}'

    def _between(self, start: int, end: int) -> Iterator[tuple[Any, ...]]:
        columns = [self._native.cells(index, start, end) for index in range(len(self.columns))]
        return zip(*columns, strict=True)

    def _head(self) -> list[list[str]]:
        return [list(map(_brief, row)) for row in [self.columns, *self._between(0, _SHOWN)]]


def dataframe(table: Any, may_miss: list[bool]) -> pandas.DataFrame:
    """A table of PyArrow, with integers and Booleans that stay so beside missing cells."""
    import pandas
    import pyarrow

    nullable = {pyarrow.int64(): pandas.Int64Dtype(), pyarrow.bool_(): pandas.BooleanDtype()}
    columns = {
        name: column.to_pandas(types_mapper=nullable.get if misses else None)
        for name, column, misses in zip(table.column_names, table.columns, may_miss, strict=True)
    }
    return pandas.DataFrame(columns, copy=False)


def _brief(cell: object) -> str:
    text = "" if cell is None else str(cell)
    text = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "..."
    return text if text.isprintable() else repr(text)[1:-1]


# Pickles name this function.
def _restore(stream: bytes, has_own_ids: bool) -> Rows:
    return Rows(_native.Rows(stream, has_own_ids))
