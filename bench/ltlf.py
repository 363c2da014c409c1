"""LTLf to minimal DFAs against Spot, on the synthesis benchmarks of the data sets."""

import json
import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path

from measure import ROOT, WFO, WORK, geometric_mean, header, row, run

FORMULAS = Path(os.environ.get("WFO_DATA", ROOT.parent / "shared" / "data")) / "ltlf"
SPOT = Path(os.environ.get("SPOT", WORK / "spot" / "bin")) / "ltlf2dfa"
PATIENCE = 20


def against_spot() -> None:
    """Each family's total time, with the better of Spot's two translations for each formula."""
    if not FORMULAS.exists():
        print(f"\nNo LTLf is measured: {FORMULAS} is missing. WFO_DATA names its folder.")
        return
    families: dict[str, list[tuple[float, float]]] = defaultdict(list)
    unfinished = []
    for path in sorted(FORMULAS.glob("*.ltlf")):
        ours = [WFO, "dfa", str(path), "--json"]
        theirs = [
            [str(SPOT), "-F", str(path), f"--translation={way}", "--mtdfa-stats=nodes"]
            for way in ("compositional", "direct")
        ]
        theirs = [command for command in theirs if _finishes(command)]
        failed = ["Spot"] * (not theirs) + ["wfo"] * (not _finishes(ours))
        if failed:
            unfinished.append(f"{path.stem} ({' and '.join(failed)})")
            continue
        own, spot = run(*ours), min((run(*it) for it in theirs), key=lambda result: result.cpu)
        # Spot accepts by transitions. Each leaf of its diagrams is a state here, and only the
        # initial state may be no leaf.
        leaves = sum(map(int, re.findall(r"(?:terminal|constant) nodes: (\d+)", spot.answer)))
        if json.loads(own.answer)["states"] - leaves not in (0, 1):
            raise SystemExit(f"{path.name}: the answers differ, {own.answer} and {leaves} leaves")
        families[re.split(r"[_\d]", path.stem)[0]].append((spot.cpu, own.cpu))
    header("LTLf to minimal DFAs, CPU s", "family", "formulas", "Spot", "wfo", "mean ratio")
    everything = [pair for pairs in families.values() for pair in pairs]
    for family, pairs in [*families.items(), ("all", everything)]:
        totals = map(sum, zip(*pairs, strict=True))
        row(family, len(pairs), *totals, geometric_mean([own / spot for spot, own in pairs]))
    print(f"\nPast a limit or {PATIENCE} s: {', '.join(unfinished) or 'none'}")


def _finishes(command: list[str]) -> bool:
    try:
        return subprocess.run(command, capture_output=True, timeout=PATIENCE).returncode == 0
    except subprocess.TimeoutExpired:
        return False
