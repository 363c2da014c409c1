"""How the files of queries are written, and the files of other tools."""

from __future__ import annotations

import datetime
import os
import pathlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from wfo import _native
from wfo._errors import InputError
from wfo._inputs import Path
from wfo._numbers import Number, spell
from wfo._settings import Limits

Constants = Mapping[str, Number | str | datetime.date]
Symbols = Path | Mapping[str, int]
Tool = Literal["spot", "ltlf2dfa", "lydia"]


class Dialect(NamedTuple):
    """How the text of a query is read. `symbols` is the text of a table."""

    strong_next: bool = False
    transducer: bool = False
    symbols: str | None = None
    tool: Tool | None = None
    constants: tuple[tuple[str, str], ...] = ()


def constants(given: Constants | None) -> tuple[tuple[str, str], ...]:
    """The values as `--set` takes them."""

    def text(value: Number | str | datetime.date) -> str:
        if isinstance(value, datetime.date):
            return value.isoformat()
        return value if isinstance(value, str) else spell(value)

    return tuple((name, text(value)) for name, value in dict(given or {}).items())


def symbol_table(symbols: Symbols | None, limits: Limits) -> str | None:
    """The text of a table that is in a file or a dictionary."""
    if isinstance(symbols, str | os.PathLike):
        return _native.read_symbols(symbols, limits)
    return None if symbols is None else _spell(symbols)


def _spell(symbols: Mapping[str, int]) -> str:
    return "".join(f"{name}\t{number}\n" for name, number in symbols.items())


@dataclass(frozen=True)
class Export:
    """A query in the format of OpenFst or of Vcsn, from `Query.translate`."""

    text: str
    symbols: dict[str, int] | None
    """The new table that OpenFst needs too, if some letter is not a positive number."""

    def __str__(self) -> str:
        return self.text

    def save(self, path: Path, symbols: Path | None = None) -> None:
        """Write the file. A new table goes to `symbols`, or else beside it as `.syms`."""
        if self.symbols is not None:
            table = pathlib.Path(symbols or pathlib.Path(path).with_suffix(".syms"))
            if table == pathlib.Path(path):
                raise InputError(f"the automaton and its symbol table cannot both be in {table}")
            _native.write_file(table, _spell(self.symbols))
        _native.write_file(path, self.text)


def export(text: str, table: str | None) -> Export:
    """An export from the texts of its two files."""
    rows = [row.rsplit("\t", 1) for row in (table or "").split("\n") if row]
    return Export(text, None if table is None else {name: int(number) for name, number in rows})
