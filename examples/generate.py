#!/usr/bin/env python3
"""Writes the example data beside this file. All of it is made up, from a fixed seed."""

import csv
import random
from datetime import datetime, timedelta, timezone
from pathlib import Path

HERE = Path(__file__).parent
rng = random.Random(1)


def dna(length: int, gc: float = 0.5) -> str:
    return "".join(rng.choices("ACGT", [1 - gc, gc, gc, 1 - gc], k=length))


def write_fasta() -> None:
    records = {
        "plain even composition": dna(900) + "GAATTC" + dna(700) + "GAATTC" + dna(388),
        "island rich in G and C": dna(300) + dna(600, gc=0.75) + "GAATTC" + dna(294),
        "masked a repeat in lower case, and a gap": (
            dna(200) + "TTGACA" + dna(17) + "TATAAT" + dna(71) + "cag" * 40 + "N" * 20 + dna(360)
        ),
    }
    with open(HERE / "sample.fasta", "w") as out:
        for name, letters in records.items():
            lines = [letters[start : start + 60] for start in range(0, len(letters), 60)]
            print(f">{name}", *lines, sep="\n", file=out)


def write_fastq() -> None:
    with open(HERE / "reads.fastq", "w") as out:
        for number in range(1, 5):
            scores = [max(2, 40 - rng.randint(0, 4 + number * i // 8)) for i in range(50)]
            qualities = "".join(chr(33 + score) for score in scores)
            print(f"@read{number}", dna(50), "+", qualities, sep="\n", file=out)


def order() -> list[str]:
    """The activities of one order. Some stray from the usual course."""
    steps = ["Create Order", "Approve", "Ship", "Send Invoice"]
    if rng.random() < 0.15:
        steps[1:3] = rng.choice([["Ship"], ["Ship", "Approve"]])
    if rng.random() < 0.15:
        return steps[: rng.randint(1, 3)] + ["Cancel"]
    if rng.random() < 0.15:
        steps.append("Send Invoice")
    steps += ["Reminder"] * rng.choice([0, 0, 0, 1, 2])
    return steps + ["Payment"] * rng.choice([0, 1, 1, 1, 1, 2])


def write_logs() -> None:
    cases = []
    for number in range(1, 41):
        time = datetime(2024, 3, 1, 9, tzinfo=timezone.utc) + timedelta(hours=7 * number)
        cents, steps, events = rng.randint(1000, 90000), order(), []
        for activity in steps:
            share = {"Send Invoice": 1, "Payment": steps.count("Payment")}.get(activity)
            amount = f"{cents // share / 100:.2f}" if share else ""
            events.append((activity, time.isoformat(), f"clerk{rng.randint(1, 4)}", amount))
            time += timedelta(minutes=rng.randint(5, 6000))
        cases.append((f"{number:03}", rng.choice(["web", "phone"]), events))

    with open(HERE / "orders.csv", "w", newline="") as out:
        table = csv.writer(out, lineterminator="\n")
        table.writerow(["case_id", "activity", "timestamp", "resource", "amount", "case:channel"])
        rows = [(case, *event, channel) for case, channel, events in cases for event in events]
        table.writerows(sorted(rows, key=lambda row: row[2]))

    keys = [("string", "concept:name"), ("date", "time:timestamp")]
    keys += [("string", "resource"), ("float", "amount")]
    with open(HERE / "orders.xes", "w") as out:
        print('<?xml version="1.0" encoding="UTF-8"?>', file=out)
        print('<log xes.version="1.0" xmlns="http://www.xes-standard.org/">', file=out)
        for case, channel, events in cases:
            print(f'  <trace>\n    <string key="concept:name" value="{case}"/>', file=out)
            print(f'    <string key="channel" value="{channel}"/>', file=out)
            for event in events:
                pairs = [(*key, value) for key, value in zip(keys, event, strict=True) if value]
                tags = "".join('<{} key="{}" value="{}"/>'.format(*pair) for pair in pairs)
                print(f"    <event>{tags}</event>", file=out)
            print("  </trace>", file=out)
        print("</log>", file=out)


def write_proteins() -> None:
    def residues(length: int) -> str:
        return "".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=length))

    def finger() -> str:
        loop, turn = residues(rng.randint(2, 4)), residues(rng.randint(3, 5))
        return f"C{loop}C{residues(3)}F{residues(8)}H{turn}H"

    with open(HERE / "proteins.fasta", "w") as out:
        for name, fingers in (("binder", 2), ("enzyme", 0), ("repressor", 1)):
            middle = "".join(finger() + residues(7) for _ in range(fingers))
            print(f">{name}", f"M{residues(20)}{middle}{residues(15)}", sep="\n", file=out)


def write_clicks() -> None:
    with open(HERE / "clicks.csv", "w") as out:
        print("user,page,time", file=out)
        for user in ("ada", "ben"):
            time = datetime(2024, 3, 1, 9, tzinfo=timezone.utc)
            for _ in range(12):
                time += timedelta(minutes=rng.choice([1, 1, 2, 2, 5, 20, 30, 90]))
                page = rng.choice(["home", "search", "item", "item", "buy"])
                print(user, page, time.isoformat(), sep=",", file=out)


def write_prices() -> None:
    with open(HERE / "prices.csv", "w") as out:
        print("symbol,time,price", file=out)
        for symbol in ("ALFA", "BETA"):
            cents = rng.randint(2000, 9000)
            for day in range(1, 13):
                cents += rng.randint(-150, 150)
                print(f"{symbol},2024-03-{day:02},{cents / 100:.2f}", file=out)


write_fasta()
write_fastq()
write_logs()
write_proteins()
write_clicks()
write_prices()
