"""The cookbook's patterns, against scripts that do not use wfo."""

import csv
import random
import re
from datetime import datetime
from itertools import groupby, pairwise
from pathlib import Path


def spans(command, recipe, *arguments):
    rows = command.json("eval", f"examples/{recipe}.wfo", *arguments)
    return [(row["x"], row["y"]) for row in rows]


def word(letters, length, *pieces):
    rng = random.Random(1)
    return "".join(rng.choices([*letters, *pieces], k=length))


def table(name, key):
    rows = csv.DictReader(Path("examples", name).read_text().splitlines())
    return [list(group) for _, group in groupby(rows, lambda row: row[key])]


def test_fragments(command):
    dna = word("ACGT" * 9, 2000, "GAATTC")
    cuts = [0, *(site.start() + 1 for site in re.finditer("GAATTC", dna)), len(dna)]
    assert spans(command, "fragments", "-w", dna) == [(x + 1, y) for x, y in pairwise(cuts)]


def test_open_reading_frames(command):
    dna, expected = word("ACGCGCGT", 20000), []
    for start in (codon.start() for codon in re.finditer("ATG", dna)):
        stops = (
            at for at in range(start, len(dna), 3) if dna[at : at + 3] in ("TAA", "TAG", "TGA")
        )
        stop = next(stops, start)
        expected += [(start + 1, stop + 3)] * (stop - start >= 3 * 75)
    assert spans(command, "orfs", "-w", dna) == expected


def test_quadruplexes(command):
    dna, expected, start = word("ACGTACT", 600, "GGG"), [], 0
    four = re.compile("G{3,}(.{1,7}G{3,}){3}")
    while found := four.search(dna, start):
        ends = range(found.end(), len(dna) + 1)
        start = max(end for end in ends if four.fullmatch(dna, found.start(), end))
        expected.append((found.start() + 1, start))
    assert spans(command, "quadruplexes", "-w", dna) == expected


def test_zinc_fingers(command):
    protein = word("CHLAK", 3000)
    finger = re.compile("C.{2,4}C.{3}[LIVMFYWC].{8}H.{3,5}H")
    factors = ((x, y) for x in range(len(protein)) for y in range(x, min(x + 40, len(protein) + 1)))
    expected = [(x + 1, y) for x, y in factors if finger.fullmatch(protein, x, y)]
    assert spans(command, "zinc-fingers", "-w", protein) == expected


def test_sessions(command):
    expected = []
    for clicks in table("clicks.csv", "user"):
        times = [datetime.fromisoformat(click["time"]).timestamp() for click in clicks]
        pauses = [at for at in range(1, len(times)) if times[at] - times[at - 1] > 1800]
        expected += [(x + 1, y) for x, y in pairwise([0, *pauses, len(times)])]
    options = ["--case", "user", "--activity", "page"]
    assert spans(command, "sessions", "examples/clicks.csv", *options) == expected


def test_v_shapes(command):
    expected = []
    for days in table("prices.csv", "symbol"):
        prices = [float(day["price"]) for day in days]
        moves = "".join("d" if b < a else "u" if b > a else "=" for a, b in pairwise(prices))
        expected += [(shape.start() + 2, shape.end() + 1) for shape in re.finditer("d+u+", moves)]
    assert spans(command, "v-shapes", "examples/prices.csv", "--case", "symbol") == expected
