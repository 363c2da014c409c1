"""Transition monoids and syntactic monoids."""

from __future__ import annotations

import functools
import json
from typing import Any

from wfo import _native


class Monoid:
    """A finite monoid, from `Query.monoid`. It prints as egg-box tables.

    Its elements are the numbers below `size`, in the order of their least words, so 0 is the
    identity. `json` has all that the command prints with `--json`.
    """

    def __init__(self, native: _native.Monoid) -> None:
        self._native = native
        self.json: dict[str, Any] = json.loads(native.json())
        self.size: int = self.json["size"]
        self.aperiodic: bool = self.json["aperiodic"]

    def word(self, element: int) -> str:
        """A shortest word for an element, as the tables show it: `ε`, `ab` or `(a,0)(b,1)`."""
        return self._native.word(element)

    def product(self, a: int, b: int) -> int:
        """The element of a word of `a` followed by a word of `b`."""
        return self._native.product(a, b)

    def idempotents(self) -> list[int]:
        """The elements that are their own squares."""
        return self._native.idempotents()

    def egg_boxes(self) -> list[list[list[list[int]]]]:
        """The D-classes from the top. Each is a list of R-classes, which are lists of H-classes."""
        return self._native.egg_boxes()

    def behaviours(self, element: int) -> dict[str, set[tuple[str, str]]]:
        """The pairs of states between which a run crosses the words of an element, or returns.

        The keys are `left_to_left`, `left_to_right`, `right_to_left` and `right_to_right`. A
        classical automaton has the second only.
        """
        if not 0 <= element < self.size:
            raise IndexError(f"the elements are 0 to {self.size - 1}, not {element}")
        found = self._elements[element]["behaviours"]
        return {name: set(map(tuple, pairs)) for name, pairs in found.items()}

    @functools.cached_property
    def _elements(self) -> Any:
        return json.loads(self._native.elements())["elements"]

    def __len__(self) -> int:
        return self.size

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"Monoid(size={self.size}, aperiodic={self.aperiodic})"

    def _repr_html_(self) -> str:
        return self._native.html()
