"""Writes lists of transitions in the `.nwa` language, whose parser then checks them."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wfo._errors import InputError
from wfo._numbers import Number, spell

Transition = Sequence[Any]
States = Iterable[Hashable] | Mapping[Any, Number | str | None]

_ESCAPES = {"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"}


@dataclass(frozen=True)
class Label:
    """A label as the `.nwa` language writes it, such as `!{a, b}` or `[p and not q]`."""

    text: str


BEGIN = Label("^")
"""The marker before the word."""
END = Label("$")
"""The marker after the word."""
ANY = Label("_")
"""Any letter."""


class Child:
    """An automaton that a transition calls for its weight.

    The arguments are as in `Automaton.from_transitions`. Its labels may have marks: `("a", 1)` is
    the letter a at the position of the call.
    """

    def __init__(
        self,
        transitions: Iterable[Transition],
        *,
        initial: States,
        final: States,
        classical: bool = True,
        name: str = "Child",
    ) -> None:
        self._transitions = [_padded(transition) for transition in transitions]
        self._ends = {"initial": _weighted(initial), "final": _weighted(final)}
        self._classical = classical
        self._name = name

    def __repr__(self) -> str:
        return f"<wfo.Child: {self._name}>"


def nest_text(root: Child, declarations: Mapping[str, Iterable[str | int] | None]) -> str:
    """The file of `root` and its descendants, with its `alphabet` or `props` line."""
    lines = [
        f"{keyword} {', '.join(map(_letter, _in_order(letters)))};"
        for keyword, letters in declarations.items()
        if letters is not None
    ]
    # An automaton has one depth, so a child that is called at two is written twice.
    names = {(root, 0): root._name}
    taken = {root._name}
    pending = [(root, 0)]

    def weight(value: Any, depth: int) -> str:
        if not isinstance(value, Child):
            return _constant(value)
        if (value, depth) not in names:
            name, number = value._name, len(names)
            while name in taken:
                name, number = f"{value._name}{number}", number + 1
            taken.add(name)
            names[value, depth] = name
            pending.append((value, depth))
        return _name(names[value, depth])

    for automaton, depth in pending:
        state = _StateNames()
        kind = "classical automaton" if automaton._classical else "automaton"
        lines.append(f"{kind} {_name(names[automaton, depth])} {{")
        for keyword, states in automaton._ends.items():
            for end, value in states:
                suffix = "" if value is None else f": {weight(value, depth + 1)}"
                lines.append(f"  {keyword} {state(end)}{suffix};")
        for source, target, label, value, move in automaton._transitions:
            items = [_label(label), weight(value, depth + 1), *([move] if move else [])]
            lines.append(f"  {state(source)} -> {state(target)} : {', '.join(items)};")
        lines.append("}")
    return "\n".join(lines)


class _StateNames:
    """Names states by `str`, and keeps two states from getting one name."""

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}
        self._states: dict[str, Hashable] = {}

    def __call__(self, state: Hashable) -> str:
        name = self._names.setdefault(state, str(state))
        other = self._states.setdefault(name, state)
        if other != state:
            raise InputError(f"the states {other!r} and {state!r} would have one name")
        return _name(name)


def _padded(transition: Transition) -> tuple[Any, ...]:
    if isinstance(transition, str) or not 3 <= len(transition) <= 5:
        form = "(source, target, label), then perhaps a weight and a move"
        raise InputError(f"a transition is {form}, not {transition!r}")
    padded = (*transition, None, None)[:5]
    if padded[4] not in ("left", "right", None):
        raise InputError(f"a move is 'left' or 'right', not {padded[4]!r}, in {transition!r}")
    if isinstance(padded[3], str) and padded[3] in ("left", "right") and len(transition) == 4:
        raise InputError(
            f"in {transition!r}, {padded[3]!r} stands where the weight does: "
            "put None before a move, or a move after this symbol"
        )
    return padded


def _weighted(states: States) -> list[tuple[Hashable, Any]]:
    if isinstance(states, Mapping):
        return list(states.items())
    if isinstance(states, str) or not isinstance(states, Iterable):
        return [(states, None)]
    return [(state, None) for state in _in_order(states)]


def _in_order(items: Iterable[Any]) -> Iterable[Any]:
    """The order of a set changes from one process to the next."""
    return sorted(items, key=str) if isinstance(items, set | frozenset) else items


def _label(label: Any) -> str:
    if isinstance(label, Label):
        return label.text
    if isinstance(label, tuple) and label:
        letter, *marks = label
        if any(mark not in (0, 1, None) for mark in marks):
            raise InputError(f"in {label!r} a mark is not 0, 1 or None; a set of letters is a set")
        spelled = ["_" if mark is None else str(int(mark)) for mark in marks]
        return f"({', '.join([_label(letter), *spelled])})"
    if isinstance(label, set | frozenset | list):
        return f"{{{', '.join(map(_letter, _in_order(label)))}}}"
    return _letter(label)


def _letter(letter: object) -> str:
    if isinstance(letter, bool) or not isinstance(letter, str | numbers.Integral):
        raise TypeError(f"a letter is a string or an integer, not {letter!r}")
    return _name(str(letter))


def _constant(weight: object) -> str:
    if weight is None:
        return "one"
    return _quoted(weight, '"') if isinstance(weight, str) else spell(weight)


def _name(name: str) -> str:
    return _quoted(name, "'")


def _quoted(text: str, quote: str) -> str:
    return quote + text.translate(str.maketrans({**_ESCAPES, quote: "\\" + quote})) + quote
