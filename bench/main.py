"""Runs wfo and its peers side by side, checks that they agree, and prints the tables."""

import argparse

import algebra
import cliffs
import columns
import files
import formulas
import logs
import ltlf
import motifs
import shapes
import tables
import windows
import words
from measure import WORK

PARTS = {
    "loops": words.against_loops,
    "tools": words.against_tools,
    "scale": words.scale,
    "mona": algebra.against_mona,
    "spot": ltlf.against_spot,
    "monoid": algebra.against_libsemigroups,
    "files": files.against_csv,
    "formulas": formulas.sizes,
    "motifs": motifs.against_seqkit,
    "shapes": shapes.measure,
    "cliffs": cliffs.search,
    "logs": logs.against_tools,
    "columns": columns.against_duckdb,
    "windows": windows.against_databases,
    "growth": windows.growth,
    "tables": tables.against_tools,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[[], *PARTS], help="default: all")
    WORK.mkdir(parents=True, exist_ok=True)
    for part in parser.parse_args().parts or PARTS:
        PARTS[part]()
