"""The states and transitions of an automaton, in the form that `from_transitions` takes."""

from __future__ import annotations

import functools
import json
from fractions import Fraction
from typing import Any, NamedTuple

from wfo import _native
from wfo._transitions import Child, Label


class Step(NamedTuple):
    """A transition. Its label is a letter or a `Label`, and its weight None for `one`."""

    source: str
    target: str
    label: str | Label
    weight: Any
    move: str


class Parts:
    """What an `Automaton` shows of its root. A call has a `Child` for its weight."""

    _native: _native.Query

    # Not a plain property, since a `Dfa` has a number by this name.
    @functools.cached_property
    def states(self) -> Any:
        """The names of the states."""
        return tuple(self._listing[0]["states"])

    @property
    def transitions(self) -> list[Step]:
        """The transitions, in the order of the file."""
        return list(self._root["transitions"])

    @property
    def initial(self) -> dict[str, Any]:
        """The initial states with their weights, which only a classical automaton has."""
        return dict(self._root["initial"])

    @property
    def final(self) -> dict[str, Any]:
        """The final states with their weights."""
        return dict(self._root["final"])

    @property
    def classical(self) -> bool:
        """Whether it is the textbook kind, whose markers have no transitions of their own."""
        return bool(self._root["classical"])

    @functools.cached_property
    def _listing(self) -> Any:
        return json.loads(self._native.listing())

    @functools.cached_property
    def _root(self) -> dict[str, Any]:
        # Children come before their callers here, since calls can be deeper than Python recurses.
        order = [0]
        seen = {0}
        for index in order:
            weights = [step["weight"] or {} for step in self._listing[index]["transitions"]]
            called = {weight["child"] for weight in weights if "child" in weight} - seen
            order.extend(sorted(called))
            seen |= called
        children: dict[int, Child] = {}
        for index in reversed(order[1:]):
            children[index] = Child(**_arguments(self._listing[index], children))
        return _arguments(self._listing[0], children)


def _arguments(automaton: Any, children: dict[int, Child]) -> dict[str, Any]:
    def step(entry: Any) -> Step:
        label = Label(entry["label"]) if entry["letter"] is None else entry["letter"]
        weight = _weight(entry["weight"], children)
        return Step(entry["source"], entry["target"], label, weight, entry["move"])

    return {
        "transitions": [step(entry) for entry in automaton["transitions"]],
        "initial": {state: _weight(weight, children) for state, weight in automaton["initial"]},
        "final": {state: _weight(weight, children) for state, weight in automaton["final"]},
        "classical": automaton["classical"],
        "name": automaton["name"],
    }


def _weight(weight: dict[str, Any] | None, children: dict[int, Child]) -> Any:
    if weight is None:
        return None
    if "child" in weight:
        return children[weight["child"]]
    if "symbol" in weight:
        return weight["symbol"]
    if weight["number"].endswith("inf"):
        return float(weight["number"])
    number = Fraction(weight["number"])
    return number.numerator if number.denominator == 1 else number
