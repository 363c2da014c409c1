"""Queries from text and from files."""

from __future__ import annotations

from typing import Literal, get_args

from wfo import _native
from wfo._errors import InputError
from wfo._files import Constants, Dialect, Symbols, Tool, constants, symbol_table
from wfo._inputs import Path
from wfo._query import Query, _wrap
from wfo._settings import DEFAULT_LIMITS, Limits

Syntax = Literal["wfo", "nwa", "ltlf", "att", "daut"]


def parse(
    text: str,
    syntax: Syntax | None = None,
    *,
    set: Constants | None = None,
    dialect: Tool | None = None,
    strong_next: bool = False,
    transducer: bool = False,
    symbols: Symbols | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Query:
    """Read a formula or an automaton. `syntax` is the extension that its file would have.

    Without it, the text tells. `dialect` names the tool whose grammar LTLf is in, and with
    `strong_next` a bare `X` is the strong next. In OpenFst's format, `transducer` says that each
    arc has its label twice, and `symbols` is the symbol table: a path, or a dictionary from names
    to numbers. `set` gives other values to the constants that `let` declares. Imports are found
    from the current folder.
    """
    if syntax not in (*get_args(Syntax), None):
        raise InputError(f"`{syntax}` is not one of {', '.join(get_args(Syntax))}")
    name = f"<text>.{syntax}" if syntax else "<text>"
    read_as = Dialect(
        strong_next, transducer, symbol_table(symbols, limits), dialect, constants(set)
    )
    return _wrap(_native.Query.parse(name, text, read_as, limits, False), read_as)


def load(
    path: Path,
    *,
    set: Constants | None = None,
    dialect: Tool | None = None,
    strong_next: bool = False,
    transducer: bool = False,
    symbols: Symbols | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Query:
    """Read a `.wfo`, `.nwa`, `.ltlf`, `.att` or `.daut` file. The keywords are as in `parse`."""
    read_as = Dialect(
        strong_next, transducer, symbol_table(symbols, limits), dialect, constants(set)
    )
    return _wrap(_native.Query.load(path, read_as, limits), read_as)
