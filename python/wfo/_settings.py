"""What a call can be told about values and budgets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Generic, NamedTuple, TypeVar

from wfo._errors import InputError
from wfo._numbers import Number, spell

T = TypeVar("T")

Weights = Mapping[str, Number | str]
Positions = Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Budgets, each named after the command's flag. None is that flag's default."""

    max_states: int | None = None
    max_nodes: int | None = None
    max_elements: int | None = None
    max_value_size: int | None = None
    max_steps: int | None = None
    max_letters: int | None = None
    max_output: int | None = None
    max_cells: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            check_count(field.name, getattr(self, field.name), least=0)


def check_count(name: str, count: int | None, *, least: int) -> None:
    """Fail unless `count` is None, or an integer that the library can take."""
    if count is None:
        return
    if not hasattr(count, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(count).__name__}")
    if not least <= count < 2**64:
        raise InputError(f"{name} must be at least {least} and below 2**64, not {count}")


DEFAULT_LIMITS = Limits()


def _unchanged(weight: Any) -> Any:
    """A weight is an element as it is."""
    return weight


@dataclass(frozen=True, kw_only=True)
class Semiring(Generic[T]):
    """A semiring of your own, for the `semiring` argument.

    `add` and `mul` must obey the laws of a semiring, since operations are regrouped freely, and
    must not change their arguments. `weight` makes an element of a number or of a symbol, which
    is a string. Declare `commutative` if `mul` is: more formulas then take linear time. Declare
    `idempotent` if `add(a, a) == a`.

    >>> import wfo
    >>> widest = wfo.Semiring(zero=0, one=float("inf"), add=max, mul=min, commutative=True)
    >>> wfo.parse("sum x: prod y where y >= x: a(y) ? 5 : 2").eval("baa", semiring=widest)
    5
    """

    zero: T
    one: T
    add: Callable[[T, T], T]
    mul: Callable[[T, T], T]
    weight: Callable[[Any], T] = _unchanged
    commutative: bool = False
    idempotent: bool = False


class Settings(NamedTuple):
    """The arguments of a call, as the native module takes them."""

    semiring: str | None
    weights: list[tuple[str, str]]
    limits: Limits
    engine: str
    threads: int | None
    witness: bool
    at: list[tuple[str, int]]


def settings(
    semiring: str | None,
    weights: Weights | None,
    limits: Limits,
    engine: str = "compiled",
    threads: int | None = None,
    *,
    witness: bool = False,
    at: Positions | None = None,
) -> Settings:
    """Check the arguments, and spell the numbers."""
    if not isinstance(semiring, str | None):
        raise TypeError(f"here a semiring is given by its name, not as {type(semiring).__name__}")
    check_count("threads", threads, least=1)
    spelled = [
        (symbol, number if isinstance(number, str) else spell(number))
        for symbol, number in dict(weights if weights is not None else {}).items()
    ]
    positions = list(dict(at or {}).items())
    for name, position in positions:
        check_count(f"the position of {name}", position, least=1)
    return Settings(semiring, spelled, limits, engine, threads, witness, positions)


def split(semiring: str | Semiring[T] | None) -> tuple[str | None, Semiring[T] | None]:
    """The name of a built-in semiring, or else one of the caller's."""
    return (None, semiring) if isinstance(semiring, Semiring) else (semiring, None)
