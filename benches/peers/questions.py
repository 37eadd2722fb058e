"""Classifying reads, and looking along genomes."""

import csv
import itertools
import random
from pathlib import Path

from peers.harness import (
    OUTPUT,
    ROOT,
    Command,
    can_run,
    ctmax,
    has_its_files,
    measure,
    table,
)
from peers.inputs import BARE_GENOME, GENOME, generated, wrapped

CLASSES = 10
READ_LENGTH = 100


def reads() -> None:
    """The classes are the genome with its four letters permuted in ten ways."""
    if not can_run("classifying reads", BARE_GENOME):
        return
    orders = list(itertools.permutations(b"ACGT"))[:CLASSES]
    genomes = [
        BARE_GENOME.read_bytes().translate(bytes.maketrans(b"ACGT", bytes(order)))
        for order in orders
    ]

    def saved(index: int) -> Path:
        return generated(f"class-{index}.fa", lambda: [b">genome\n", wrapped(genomes[index])])

    def drawn(count: int) -> Path:
        source = random.Random(count)

        def read(index: int) -> bytes:
            start = source.randrange(len(genomes[0]) - READ_LENGTH)
            bases = genomes[index % CLASSES][start : start + READ_LENGTH]
            return b"@%d\n%s\n+\n%s\n" % (index, bases, b"I" * READ_LENGTH)

        return generated(f"reads-{count}.fq", lambda: map(read, range(count)))

    rows = []
    for count, threads in [(100_000, 2), (1_000_000, 2), (1_000_000, 1)]:
        result = OUTPUT.with_suffix(".csv")
        words = ["classify", *map(saved, range(CLASSES)), "--new", drawn(count), "-o", result]
        run = measure(ctmax(*words, threads=threads))
        with result.open() as lines:
            given = csv.DictReader(lines)
            right = sum(row["class"].endswith(f"-{int(row['name']) % CLASSES}.fa") for row in given)
        rows.append([f"{count:,}", str(threads), *run.cells(), f"{right / count:.1%}"])
    table(["Reads", "Threads", "Seconds", "Peak MiB", "Given their own genome"], rows)


def along_genomes() -> None:
    phage = ROOT / "fixtures" / "lambda.fa"
    jobs: dict[str, tuple[Command, str]] = {
        "`segment`, phage lambda": (["segment", phage], "3 s"),
        "`segment`, genome": (["segment", GENOME], "30 s and 1 GiB"),
        "`scan --window 5000 --step 1000`, genome, depth 6": (
            ["scan", GENOME, "--window", 5000, "--step", 1000, "--depth", 6],
            "2 s",
        ),
    }
    rows = [
        [name, *measure(ctmax(*job)).cells(), target]
        for name, (job, target) in jobs.items()
        if has_its_files(name, job)
    ]
    table(["Job", "Seconds", "Peak MiB", "Target"], rows)
