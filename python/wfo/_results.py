"""The answers for many words."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from wfo._errors import InputError

if TYPE_CHECKING:
    import pandas
    import polars


@dataclass(frozen=True, repr=False)
class Results:
    """A value for each word, in the order of the input.

    An id is a string: a case id, the name of a record, or the number of a line or of a word.
    Ids may repeat. Iteration gives `(id, value)` pairs, so `dict(results)` works.
    """

    ids: list[str]
    values: list[Any]
    witnesses: list[dict[str, Any]] | None = None
    """With `witness=True`, what `Query.witness` gives for each word."""
    strands: list[str] | None = None
    """With `both_strands=True`, `+` or `-` for each word."""

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return zip(self.ids, self.values, strict=True)

    def __contains__(self, id: object) -> bool:
        return id in self._places

    def __getitem__(self, id: str) -> Any:
        """The value of the one word that has this id."""
        place = self._places[id]
        if place is None:
            raise InputError(f"several words have the id {id!r}")
        return self.values[place]

    @cached_property
    def _places(self) -> dict[str, int | None]:
        places: dict[str, int | None] = {}
        for place, id in enumerate(self.ids):
            places[id] = None if id in places else place
        return places

    def __repr__(self) -> str:
        shown = [
            f"{id!r}: {_brief(value)}"
            for id, value in zip(self.ids[:10], self.values, strict=False)
        ]
        more = [f"... {len(self) - len(shown)} more"] if len(self) > len(shown) else []
        return f"Results({{{', '.join(shown + more)}}})"

    def to_pandas(self, *, exact: bool = True) -> pandas.Series:
        """The values, indexed by id, and by strand if there are both.

        Fractions and integers beyond 64 bits stay Python objects, unless `exact` is false: then
        they become floats.
        """
        import pandas

        values, kind = self._column(exact)
        types = {bool: "bool", int: "Int64" if None in values else "int64", float: "float64"}
        index = pandas.Index(self.ids, name="id", dtype=str)
        if self.strands is not None:
            index = pandas.MultiIndex.from_arrays([index, self.strands], names=["id", "strand"])
        return pandas.Series(values, index=index, name="value", dtype=types.get(kind, object))

    def to_polars(self, *, exact: bool = True) -> polars.DataFrame:
        """The columns `id`, `value` and perhaps `strand`. `exact` is as in `to_pandas`."""
        import polars

        values, kind = self._column(exact)
        types = {bool: polars.Boolean, int: polars.Int64, float: polars.Float64}
        column = polars.Series("value", values, dtype=types.get(kind, polars.Object))
        names = {"id": self.ids} | ({} if self.strands is None else {"strand": self.strands})
        keys = [polars.Series(name, texts, dtype=polars.String) for name, texts in names.items()]
        return polars.DataFrame([*keys, column])

    def _column(self, exact: bool) -> tuple[list[Any], type]:
        """The values, and the plain type that holds them all, or else `object`."""
        present = [value for value in self.values if value is not None]
        kinds = set(map(type, present))
        if kinds <= {int} and all(-(2**63) <= value < 2**63 for value in present):
            return self.values, int
        if kinds == {bool} and len(present) == len(self):
            return self.values, bool
        if kinds == {float} or (not exact and kinds <= {int, Fraction, float}):
            return [None if value is None else float(value) for value in self.values], float
        return self.values, object


def _brief(value: object) -> str:
    # Python refuses to print an integer of more than a few thousand digits.
    if isinstance(value, int) and value.bit_length() > 10_000:
        return f"<int of {value.bit_length()} bits>"
    return reprlib.repr(value)


class Best(NamedTuple):
    """The greatest or least value of all words, the first word that has it, and its positions."""

    value: Any
    id: str
    witness: dict[str, Any]
