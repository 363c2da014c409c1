"""Formulas and automata, with a method for each command."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from wfo import _native
from wfo._errors import InputError, LimitError
from wfo._evaluation import Evaluation
from wfo._files import Dialect, Export, Symbols, export, symbol_table
from wfo._inputs import Word
from wfo._monoid import Monoid
from wfo._numbers import Number, spell
from wfo._parts import Parts
from wfo._picture import Picture
from wfo._reports import Classification, Comparison, Plan, Properties, report
from wfo._settings import DEFAULT_LIMITS, Limits, Semiring, Weights, check_count, settings, split
from wfo._transitions import Child, States, Transition, nest_text

# A notebook shows the text of an automaton whose picture would be larger.
_NOTEBOOK_LIMITS = Limits(max_output=2_000_000, max_steps=100_000_000)


class Query(Evaluation):
    """A `Formula` or an `Automaton`, from `parse` or `load`.

    It is immutable, pickles, and may be shared among threads. `str` gives the text of its file.
    `==` compares what two queries say, and `equiv` what they mean. `+` and `*` add and
    multiply their values on each word.

    These arguments are the same in all methods:

    - `semiring`: a name such as `"int"`, `"minplus"` or `"mod:7"`, or a `Semiring`.
    - `weights`: a number for each symbol, as in `{"f": 2}`.
    - `at`: the position of each variable that `free` declares, as in `{"x": 2}`.
    - `engine`: `"reference"` follows the definitions word for word, and is slow.
    - `limits`: the budgets, past which `LimitError` is raised.
    """

    def __init__(self, native: _native.Query, dialect: Dialect | None = None) -> None:
        if not isinstance(native, _native.Query):
            raise TypeError("a query comes from parse, load or Automaton.from_transitions")
        self._native = native
        # None for a query that was made from another, and has no text of its own.
        self._dialect = dialect

    def explain(
        self,
        semiring: str | Semiring[Any] | None = None,
        weights: Weights | None = None,
        *,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Plan:
        """How the query is evaluated, and its cost as a power of the length of the word."""
        name, custom = split(semiring)
        return report(Plan, self._native.explain(settings(name, weights, limits), custom))

    def dfa(self, *, limits: Limits = DEFAULT_LIMITS) -> Dfa:
        """The minimal DFA of a Boolean sentence, or of the language of an automaton."""
        return Dfa(self._native.dfa(limits))

    def check(self, *, limits: Limits = DEFAULT_LIMITS) -> Any:
        """The `Classification` of a formula, or the `Properties` of an automaton."""
        printed, limit = self._native.check(limits)
        found: Any = report(Classification if isinstance(self, Formula) else Properties, printed)
        if limit:
            limit.partial = found
            raise limit
        return found

    def monoid(
        self,
        automaton: str | None = None,
        *,
        syntactic: bool = False,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Monoid:
        """The syntactic monoid of a Boolean sentence, or the transition monoid of an automaton.

        `automaton` names one of a nest, in place of its root. With `syntactic`, an automaton gives
        the monoid of its language.
        """
        if automaton is not None and syntactic:
            raise InputError("only the whole nest has a syntactic monoid")
        if automaton is not None and isinstance(self, Formula):
            raise InputError("`automaton` names an automaton of a nest, and this is a formula")
        return Monoid(self._native.monoid(automaton, syntactic, limits))

    @overload
    def translate(
        self,
        to: Literal["sweeping", "one-way", "classical"],
        semiring: str | None = ...,
        weights: Weights | None = ...,
        *,
        limits: Limits = ...,
    ) -> Automaton: ...

    @overload
    def translate(
        self,
        to: Literal["formula", "first-order"],
        semiring: str | None = ...,
        weights: Weights | None = ...,
        *,
        limits: Limits = ...,
    ) -> Formula: ...

    @overload
    def translate(
        self,
        to: Literal["att", "daut", "latex"],
        semiring: str | None = ...,
        weights: Weights | None = ...,
        *,
        symbols: Symbols | None = ...,
        limits: Limits = ...,
    ) -> Export: ...

    def translate(
        self,
        to: Literal[
            "sweeping", "one-way", "classical", "formula", "first-order", "att", "daut", "latex"
        ],
        semiring: str | None = None,
        weights: Weights | None = None,
        *,
        symbols: Symbols | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Any:
        """The same abstract value as an `Automaton` or a `Formula`, or else an `Export`.

        `"att"` and `"daut"` give an export, which keeps the value in one semiring only. For
        `"att"`, `symbols` is a table whose numbers are to be used. `"first-order"` gives a
        sentence with no pattern and no `%` for the language of a Boolean query. `"latex"`
        exports the formula in the notation of the paper.

        It raises `HypothesisError`, with a witness, if the query is not what the form asks for.
        """
        given = settings(semiring, weights, limits)
        if symbols is not None and to != "att":
            raise InputError(f"`symbols` is for att, not for {to}")
        if to in ("att", "daut", "latex"):
            return export(*self._native.export(to, symbol_table(symbols, limits), given))
        return _wrap(self._native.translate(to, given))

    def equiv(
        self,
        other: Query,
        semiring: str | None = None,
        weights: Weights | None = None,
        *,
        max_length: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Comparison:
        """A proof that two queries agree, a word on which they differ, or how far it looked.

        The default semiring is the one that both declare, or else `"abstract"`. Where there is no
        exact decision, words are tried up to `max_length`.
        """
        if not isinstance(other, Query):
            raise TypeError(f"expected a query, from parse or load, not {type(other).__name__}")
        check_count("max_length", max_length, least=0)
        given = settings(semiring, weights, limits)
        printed, values, limit = self._native.equiv(other._native, max_length, given)
        comparison = report(Comparison, printed, values=tuple(values) or None)
        if limit and comparison.verdict == "undecided":
            limit.partial = comparison
            raise limit
        return comparison

    def draw(
        self,
        word: Word | None = None,
        *,
        tokens: bool = False,
        runs: int = 12,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Picture:
        """The automata, or up to `runs` of their accepting runs on `word`.

        A Boolean sentence stands for its DFA, and any other formula for its sweeping automata.
        """
        check_count("runs", runs, least=1)
        return Picture(self._native.draw(word, tokens, runs, limits))

    def __add__(self, other: Query | Number) -> Any:
        return _combine(self, other, is_sum=True)

    def __radd__(self, other: Number) -> Any:
        return _combine(other, self, is_sum=True)

    def __mul__(self, other: Query | Number) -> Any:
        return _combine(self, other, is_sum=False)

    def __rmul__(self, other: Number) -> Any:
        return _combine(other, self, is_sum=False)

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        text = " ".join(str(self).split())
        return f"<wfo.{type(self).__name__}: {text if len(text) <= 200 else text[:200] + ' ...'}>"

    def __eq__(self, other: object) -> bool:
        return self._plain_text == other._plain_text if isinstance(other, Query) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._plain_text)

    @functools.cached_property
    def _plain_text(self) -> str:
        # Reading a translation back drops its comments, and numbers its states as in any file.
        return str(self if self._dialect is not None else _restore(self._file_name(), str(self)))

    def _file_name(self) -> str:
        return "<text>.wfo" if isinstance(self, Formula) else "<text>.nwa"

    def __reduce__(self) -> tuple[Any, ...]:
        name, text = self._native.source()
        # What a formula prints has its imports in it, and so needs no file.
        if self._dialect is not None and not (isinstance(self, Formula) and "import" in text):
            return _restore, (name, text, tuple(self._dialect))
        return _restore, (self._file_name(), str(self))


class Formula(Query):
    """A sentence of weighted first-order logic. A notebook typesets it."""

    if TYPE_CHECKING:

        def check(self, *, limits: Limits = ...) -> Classification:
            """The narrowest fragment that the formula is in."""

    def to_latex(self) -> str:
        """The formula for LaTeX's math mode. It needs `amsmath`."""
        return self._native.latex() or ""

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.to_latex()}$"


class Automaton(Query, Parts):
    """A nest of two-way weighted automata, which may be just one. A notebook draws it."""

    if TYPE_CHECKING:

        def check(self, *, limits: Limits = ...) -> Properties:
            """The hypotheses of the theorem, with a witness for each that fails."""

    @staticmethod
    def from_transitions(
        transitions: Iterable[Transition],
        *,
        initial: States,
        final: States,
        classical: bool = True,
        name: str = "A",
        alphabet: Iterable[str | int] | None = None,
        props: Iterable[str] | None = None,
        semiring: str | None = None,
    ) -> Automaton:
        """An automaton from tuples `(source, target, label, weight, move)`, in a file's order.

        - A state is anything hashable. `initial` and `final` are lists of states, or in a classical
          automaton dictionaries with their weights.
        - A label is a letter, a set of letters, `ANY`, `BEGIN`, `END` or a `Label`.
        - A weight is a number, a string for a symbol, a `Child` to call, or None for `one`.
        - A move is `"left"` or `"right"`. The move may be left out, and the weight with it.

        A classical automaton reads the word once from left to right. With `classical=False` it is
        two-way, and its runs start and stop on any cell.

        >>> import wfo
        >>> binary = wfo.Automaton.from_transitions(
        ...     [("p", "p", wfo.ANY), ("p", "q", "1"), ("q", "q", wfo.ANY, 2)],
        ...     initial=["p"],
        ...     final=["q"],
        ... )
        >>> binary.eval("1101")
        13
        """
        root = Child(transitions, initial=initial, final=final, classical=classical, name=name)
        text = nest_text(root, {"alphabet": alphabet, "props": props})
        text = text if semiring is None else f"semiring {semiring};\n{text}"
        native = _native.Query.parse("<transitions>.nwa", text, Dialect(), DEFAULT_LIMITS, False)
        return Automaton(native)

    def left_to_right_projection(self) -> Automaton:
        """The automaton whose root keeps only its moves to the right."""
        return Automaton(self._native.projection(True))

    def right_to_left_projection(self) -> Automaton:
        """The automaton whose root keeps only its moves to the left."""
        return Automaton(self._native.projection(False))

    def _repr_svg_(self) -> str | None:
        try:
            return self.draw(limits=_NOTEBOOK_LIMITS).render()
        except LimitError:
            return None


class Dfa(Automaton):
    """A minimal DFA, as a classical automaton without its rejecting sink.

    `states` counts the sink too, if there is one.
    """

    def __init__(self, dfa: _native.Dfa) -> None:
        self._dfa = dfa
        self._dialect = None
        self.states: int = dfa.states()

    # Listing the transitions can cost far more than counting the states.
    @functools.cached_property
    def _native(self) -> _native.Query:  # type: ignore[override]
        return self._dfa.automaton()

    def __repr__(self) -> str:
        return f"<wfo.Dfa: {self.states} states>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_dfa, (str(self), self.states)


def _wrap(native: _native.Query, dialect: Dialect | None = None) -> Formula | Automaton:
    return (Formula if native.is_formula() else Automaton)(native, dialect)


def _combine(left: object, right: object, *, is_sum: bool) -> Any:
    first, second = (
        _restore("<text>.wfo", spell(it)) if isinstance(it, numbers.Real) else it
        for it in (left, right)
    )
    if not (isinstance(first, Query) and isinstance(second, Query)):
        return NotImplemented
    return _wrap(first._native.combine(second._native, is_sum, DEFAULT_LIMITS))


# Pickles name these two functions, so they keep their names and their arguments.


def _restore(name: str, text: str, dialect: tuple[Any, ...] = ()) -> Query:
    read_as = Dialect(*dialect)
    return _wrap(_native.Query.parse(name, text, read_as, DEFAULT_LIMITS, True), read_as)


def _restore_dfa(text: str, states: int) -> Dfa:
    dfa = Dfa.__new__(Dfa)
    vars(dfa).update(vars(_restore("<text>.nwa", text)), states=states)
    return dfa
