"""Runs the parts that the command line names, and lists the rows that were left out."""

import argparse

from peers import (
    archives,
    commands,
    from_r,
    influence,
    large,
    next_event,
    questions,
    selection,
    short_records,
)
from peers.harness import DATA, left_out

PARTS = {
    "selection": [selection.ratios],
    "shapes": [selection.growth, selection.awkward_shapes],
    "large": [large.in_parts, large.steps],
    "commands": [commands.heavy_jobs, commands.other_data, commands.reading],
    "next-event": [next_event.beside_kneser_ney, next_event.fitting],
    "forecasts": [next_event.forecasting, next_event.filling],
    "influence": [influence.beside_pyinform, influence.speed],
    "questions": [questions.reads, questions.along_genomes],
    "archives": [archives.texts, archives.other_modes, archives.sparse],
    "r": [from_r.factor],
    "short-records": [short_records.beside_zstd],
}

parser = argparse.ArgumentParser(prog="benches/run")
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; the default is all")
chosen = parser.parse_args().parts or list(PARTS)
if unknown := set(chosen) - set(PARTS):
    parser.error(f"unknown part {min(unknown)}")

DATA.mkdir(parents=True, exist_ok=True)
for name in chosen:
    for table in PARTS[name]:
        table()
for line in left_out:
    print(f"Left out: {line}")
