"""Weighted first-order logic on words, and nested two-way weighted automata.

>>> import wfo
>>> query = wfo.parse("prod x where b(x): sum y where a(y): one")
>>> query.eval("abbaa")
9
>>> query.translate("sweeping").check().aperiodic
True
"""

from wfo._errors import Error, HypothesisError, InputError, LimitError, WfoWarning
from wfo._files import Export
from wfo._inputs import InputOptions
from wfo._load import load, parse
from wfo._monoid import Monoid
from wfo._native import __version__
from wfo._picture import Picture
from wfo._query import Automaton, Dfa, Formula, Query
from wfo._reports import AutomatonProperties, Classification, Comparison, Plan, Properties
from wfo._results import Best, Results
from wfo._rows import Rows
from wfo._settings import Limits, Semiring
from wfo._transitions import ANY, BEGIN, END, Child, Label

__all__ = [
    "ANY",
    "BEGIN",
    "END",
    "Automaton",
    "AutomatonProperties",
    "Best",
    "Child",
    "Classification",
    "Comparison",
    "Dfa",
    "Error",
    "Export",
    "Formula",
    "HypothesisError",
    "InputError",
    "InputOptions",
    "Label",
    "LimitError",
    "Limits",
    "Monoid",
    "Picture",
    "Plan",
    "Properties",
    "Query",
    "Results",
    "Rows",
    "Semiring",
    "WfoWarning",
    "__version__",
    "load",
    "parse",
]
