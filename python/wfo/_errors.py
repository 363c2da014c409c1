"""The exceptions and the warning. Their text is the command's report."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wfo._reports import Classification, Comparison, Properties

# Each class names the public module, since tracebacks show it.


class Error(Exception):
    """The base of wfo's exceptions.

    `message` is the cause alone, without the place and the hints. `line` and `column` count from 1
    in the text of the query, and are None if the fault is elsewhere.
    """

    __module__ = "wfo"

    def __init__(
        self,
        report: str,
        message: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(report)
        self.message = report if message is None else message
        self.line = line
        self.column = column


class InputError(Error, ValueError):
    """A query, a word, a file or an option is wrong."""

    __module__ = "wfo"


class LimitError(Error):
    """A limit was reached. From `check` and `equiv`, `partial` has the report so far."""

    __module__ = "wfo"

    partial: Classification | Properties | Comparison | None = None


class HypothesisError(Error):
    """The query is not what a translation or a format asks for."""

    __module__ = "wfo"


class WfoWarning(UserWarning):
    """Something is legal but probably not meant, or a float has lost its value."""

    __module__ = "wfo"


def warn(report: str) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(report, WfoWarning, stacklevel=level)
