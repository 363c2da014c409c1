"""The sizes of the formulas that wfo writes for natural automata."""

import json
import os
import re

from measure import WFO, WORK, check, geometric_mean, header, row, run
from natural import automata

# Another build of wfo, whose sizes are then shown too.
OTHER = os.environ.get("WFO_OTHER")


def _bytes(formula: str) -> int:
    """The size without comments and with single spaces."""
    return len(" ".join(re.sub(r"(?m)^#.*", "", formula).split()).encode())


def sizes() -> None:
    columns = ["automaton", "bytes", "CPU s", *(["other build", "ratio"] if OTHER else [])]
    header("Formulas for automata", *columns)
    automaton, formula = WORK / "natural.nwa", WORK / "natural.wfo"
    all_bytes, ratios = [], []
    for name, text in automata():
        automaton.write_text(text)
        own = run(WFO, "translate", automaton, "--to", "formula")
        formula.write_text(own.answer)
        proof = run(WFO, "equiv", automaton, formula, "-s", "abstract", "--json")
        check(name, json.loads(proof.answer)["verdict"], "equal")
        all_bytes.append(_bytes(own.answer))
        more: list[object] = []
        if OTHER:
            other = _bytes(run(OTHER, "translate", automaton, "--to", "formula").answer)
            ratios.append(all_bytes[-1] / other)
            more = [other, ratios[-1]]
        row(name, all_bytes[-1], own.cpu, *more)
    more = ["", geometric_mean(ratios)] if OTHER else []
    row("geometric mean", geometric_mean(all_bytes), "", *more)
