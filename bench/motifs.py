"""Motifs on both strands of E. coli, as BED, against `seqkit locate`."""

import os
from pathlib import Path

from measure import ROOT, WFO, check, geometric_mean, header, row, run

# The name, the motif, its flags for wfo, and those for seqkit.
MOTIFS = [
    ("exact site", "GAATTC", "", []),
    ("IUPAC motif", "GTGYCAGCMGCCGCGGTAA", "dna", ["--degenerate"]),
    ("16-mer, 3 mismatches", "GTGCCAGCAGCCGCGG", "~3", ["--max-mismatch", "3"]),
]


def _hits(bed: str) -> list[tuple[str, ...]]:
    """The record, the ends and the strand of each row."""
    rows = (line.split("\t") for line in bed.splitlines())
    return sorted((*cells[:3], cells[5]) for cells in rows)


def against_seqkit() -> None:
    folder = os.environ.get("WFO_DATA", ROOT.parent / "shared" / "data")
    genome = Path(folder, "sequences/ecoli_W.fasta.gz")
    if not genome.exists():
        print(f"\nNo motif is measured: {genome} is missing. WFO_DATA names its folder.")
        return
    header("CPU ms on one thread", "motif", "hits", "seqkit", "wfo", "ratio")
    ratios = []
    for name, motif, flags, options in MOTIFS:
        peer = run("seqkit", "locate", "--threads", "1", "--bed", *options, "-p", motif, genome)
        query = f"select x y where /{motif}/{flags}(x, y)"
        own = run(
            WFO, "eval", "-e", query, genome, "--both-strands", "--output", "bed", "--threads", "1"
        )
        check(name, _hits(own.answer), _hits(peer.answer))
        ratios.append(own.cpu / peer.cpu)
        row(name, len(_hits(own.answer)), peer.cpu * 1e3, own.cpu * 1e3, ratios[-1])
    row("geometric mean", "", "", "", geometric_mean(ratios))
