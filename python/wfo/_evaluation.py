"""The methods that evaluate a query."""

from __future__ import annotations

import functools
from typing import IO, TYPE_CHECKING, Any, Literal

from wfo import _native
from wfo._errors import InputError
from wfo._inputs import Data, InputOptions, Path, Word, Words, reading, source
from wfo._results import Best, Results
from wfo._rows import Rows
from wfo._settings import (
    DEFAULT_LIMITS,
    Limits,
    Positions,
    Semiring,
    Weights,
    check_count,
    settings,
    split,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

Engine = Literal["compiled", "reference"]


class Evaluation:
    """The part of `Query` that gives values and rows."""

    _native: _native.Query

    @property
    def semiring(self) -> str:
        """The name of the semiring that is used where none is given."""
        return self._native.semiring()

    def eval(
        self,
        word: Word,
        semiring: str | Semiring[Any] | None = None,
        weights: Weights | None = None,
        *,
        tokens: bool = False,
        at: Positions | None = None,
        engine: Engine = "compiled",
        limits: Limits = DEFAULT_LIMITS,
    ) -> Any:
        """The value on one word.

        A word is a list of letters, or a string: its characters, or with `tokens` its runs of
        non-space. Under `props` it is a list of sets, or a string such as `"{p,q}{}"`.
        """
        name, custom = split(semiring)
        return self._native.eval(
            word, tokens, settings(name, weights, limits, engine, at=at), custom
        )

    def witness(
        self,
        word: Word,
        semiring: str | None = None,
        weights: Weights | None = None,
        *,
        tokens: bool = False,
        at: Positions | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> dict[str, Any]:
        """The first positions, from 1, behind a `max`, a `min`, a true `exists`, a false `forall`,
        or a `sum` in `minplus`, `maxplus` or `viterbi`. It is empty if there are none on this word.

        An automaton in those semirings gives `{"run": [{"state": "p", "position": 1}, ...]}`.
        """
        options = reading({"tokens": tokens, "partial": True})
        given = settings(semiring, weights, limits, witness=True, at=at)
        witnesses = self._native.eval_all(Words([word]), options, given, None)[2]
        return witnesses[0] if witnesses else {}

    def eval_all(
        self,
        data: Data,
        semiring: str | Semiring[Any] | None = None,
        weights: Weights | None = None,
        *,
        witness: bool = False,
        at: Positions | None = None,
        engine: Engine = "compiled",
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **options: Unpack[InputOptions],
    ) -> Results:
        """The value on each word of `data`.

        That is a path, a list of `pathlib.Path`, an open file, a list of words, a dict of strings
        by their ids, or a dataframe with an event on each row: any with the Arrow interface.
        The other keywords are in `InputOptions`, such as `case`, `activity` and `time`.
        """
        name, custom = split(semiring)
        if witness and custom:
            raise InputError("a semiring of your own gives no witnesses")
        given = settings(name, weights, limits, engine, threads, witness=witness, at=at)
        return Results(*self._native.eval_all(source(data), reading(options), given, custom))

    def rows(
        self,
        data: Data,
        semiring: str | None = None,
        weights: Weights | None = None,
        *,
        total: bool = False,
        limit: int | None = None,
        exact: bool = False,
        at: Positions | None = None,
        engine: Engine = "compiled",
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **options: Unpack[InputOptions],
    ) -> Rows:
        """The rows of a `select`, or of a query with `by`, on `data`, which is as in `eval_all`.

        With `total`, groups are over all words. `limit` stops after so many rows. A number that is
        no 64-bit integer becomes its nearest float, or with `exact` a string such as `"1/3"`.
        A query that is no table has the one column `value`.

        >>> import wfo
        >>> wfo.parse("count x: true by letter(x) as letter").rows(["abb", "b"], total=True)
        letter  value
             a      1
             b      3
        """
        check_count("limit", limit, least=0)
        given = settings(semiring, weights, limits, engine, threads, at=at)
        return Rows(self._native.rows(source(data), reading(options), given, (total, limit, exact)))

    def total(
        self,
        data: Data,
        semiring: str | Semiring[Any] | None = None,
        weights: Weights | None = None,
        *,
        at: Positions | None = None,
        engine: Engine = "compiled",
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **options: Unpack[InputOptions],
    ) -> Any:
        """One value for all words of `data`, which is as in `eval_all`.

        It is their sum in the semiring, the aggregate over all, or for a Boolean sentence in a
        built-in semiring the number of words where it holds.
        """
        name, custom = split(semiring)
        given = settings(name, weights, limits, engine, threads, at=at)
        if custom:
            values = self._native.eval_all(source(data), reading(options), given, custom)[1]
            return functools.reduce(custom.add, values, custom.zero)
        return self._native.total(source(data), reading(options), given)[0]

    def best(
        self,
        data: Data,
        semiring: str | None = None,
        weights: Weights | None = None,
        *,
        at: Positions | None = None,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **options: Unpack[InputOptions],
    ) -> Best | None:
        """The `total` that is the best of its terms, and its `witness`. None if it has none.

        With `both_strands`, the id ends in `(+)` or `(-)`.
        """
        if (semiring or self.semiring) == "bool":
            raise InputError("`best` is for `max` and `min`; a sentence has `witness`")
        given = settings(semiring, weights, limits, threads=threads, witness=True, at=at)
        value, place, strand = self._native.total(source(data), reading(options), given)
        if place and strand:
            return Best(value, f"{place[0]}({strand})", place[1])
        return Best(value, *place) if place else None

    def filter(
        self,
        data: Path | IO[Any],
        output: Path,
        *,
        invert: bool = False,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        **options: Unpack[InputOptions],
    ) -> int:
        """Copy the words of the file `data` that satisfy this sentence to the file `output`.

        Their format and spelling stay. The result is their number.
        """
        given = settings(None, None, limits, threads=threads)
        return self._native.filter(source(data), output, invert, reading(options), given)

    def series(
        self,
        max_length: int,
        semiring: str | Semiring[Any] | None = None,
        weights: Weights | None = None,
        *,
        limits: Limits = DEFAULT_LIMITS,
    ) -> dict[str, Any]:
        """The value on each word of up to `max_length` letters, the shortest first."""
        check_count("max_length", max_length, least=0)
        words = self._native.words(max_length, limits)
        given = Words([text if letters is None else letters for text, letters in words])
        name, custom = split(semiring)
        options = reading({"partial": True})
        values = self._native.eval_all(given, options, settings(name, weights, limits), custom)[1]
        return {text: value for (text, _), value in zip(words, values, strict=True)}
