"""What `explain`, `check` and `equiv` find. Each prints as the command does, and has its JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

from wfo._errors import Error

Navigation = Literal["left-to-right", "right-to-left", "sweeping", "two-way"]
Ambiguity = Literal["unambiguous", "finite", "polynomial", "exponential", "infinite"]

R = TypeVar("R")


def _filled(cls: type[R], keys: dict[str, Any]) -> R:
    """An instance of a dataclass from those keys that it has. The others are None."""
    dataclass_type: Any = cls
    return cls(**{field.name: keys.get(field.name) for field in fields(dataclass_type)})


@dataclass(frozen=True)
class Report:
    _text: str = field(repr=False, compare=False)
    json: dict[str, Any] = field(repr=False, compare=False)
    """All that the command prints with `--json`."""

    def __str__(self) -> str:
        return self._text

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {"text/plain": self._text}


def report(cls: type[R], printed: tuple[str, str], **more: Any) -> R:
    """A report from its text and its JSON."""
    keys = json.loads(printed[1])
    if "automata" in keys:
        more["automata"] = [_filled(AutomatonProperties, each) for each in keys["automata"]]
    if "letters" in keys:
        more["word"] = keys["letters"]
    return _filled(cls, {**keys, **more, "_text": printed[0], "json": keys})


@dataclass(frozen=True)
class Plan(Report):
    """How a query is evaluated: in O(n ** degree) semiring operations."""

    degree: int
    streams: bool
    """Whether a word is evaluated as it is read, in memory that does not grow with it."""


@dataclass(frozen=True)
class Classification(Report):
    """The narrowest fragment that a formula is in."""

    fragment: Literal["restricted", "left-to-right", "right-to-left", "full"]
    obstacles: list[dict[str, Any]] = field(repr=False)
    """For each narrower `fragment`: the `cause` that keeps it out, with `line` and `column`."""
    first_order: bool | None = field(default=True, repr=False)
    """Whether its conditions with patterns or `%` are first-order. None if a limit was reached."""
    witness: dict[str, Any] | None = field(default=None, repr=False)
    """If they are not: the `word` whose powers cycle, with its `prefix`, `suffix` and `period`."""
    choice: Literal["none", "finite", "positions"] = field(default="positions", repr=False)
    """Whether it has no `sum` and no `+`, only `+`, or a `sum`."""


@dataclass(frozen=True)
class Hypotheses:
    nesting: int
    navigation: Navigation
    aperiodic: bool | None
    index: int | None
    """None if it is not aperiodic."""
    ambiguity: Ambiguity | None
    degree: int | None
    """Of the ambiguity: 1 is linear. None beyond polynomial."""


@dataclass(frozen=True)
class AutomatonProperties(Hypotheses):
    """The properties of one automaton of a nest."""

    name: str
    depth: int
    states: int
    witnesses: dict[str, Any] = field(repr=False)
    """For `navigation`, `aperiodic` and `ambiguity`: what shows that it is no better."""


@dataclass(frozen=True)
class Properties(Report, Hypotheses):
    """The properties of a nest, which are those of its worst automata."""

    theorem: bool | None
    """Whether it is aperiodic and polynomially ambiguous, and so has a formula."""
    automata: list[AutomatonProperties] = field(repr=False)


@dataclass(frozen=True)
class Comparison(Report):
    """Whether two queries agree on every word.

    It is true if they are proved equal, and false if they differ. If that is undecided, asking for
    its truth raises `Error`.
    """

    verdict: Literal["equal", "different", "undecided"]
    semiring: str
    word: str | list[str] | None
    """A word on which they differ, as `Query.eval` takes it."""
    values: tuple[Any, Any] | None = field(repr=False)
    """The two values on `word`, unless they are very large."""
    shortest: bool | None = field(repr=False)
    """Whether no word is shorter than `word` and tells them apart."""

    def __bool__(self) -> bool:
        if self.verdict == "undecided":
            raise Error(f"neither true nor false: {self}")
        return self.verdict == "equal"
