"""The public data, and seeded files that are made when first wanted."""

import random
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from peers.harness import DATA, ROOT

SHARED = ROOT.parent / "shared" / "data"
GENOME = DATA / "genome.fa"
BARE_GENOME = DATA / "genome.txt"
GENOME_BASES = 4_938_920
DICKENS = SHARED / "large" / "dickens"

LINE = 80


def generated(name: str, pieces: Callable[[], Iterable[bytes]]) -> Path:
    path = DATA / name
    if not path.exists():
        with (DATA / "partial").open("wb") as out:
            out.writelines(pieces())
        (DATA / "partial").rename(path)
    return path


def wrapped(bases: bytes) -> bytes:
    return b"".join(bases[at : at + LINE] + b"\n" for at in range(0, len(bases), LINE))


def random_fasta(millions: int) -> Path:
    def pieces() -> Iterable[bytes]:
        source = random.Random(millions * 10**6)
        letters = bytes(b"ACGT"[byte % 4] for byte in range(256))
        yield b">seeded\n"
        for _ in range(millions):
            yield wrapped(source.randbytes(10**6).translate(letters))

    return generated(f"random-{millions}m.fa", pieces)


def spike_train() -> Path:
    """About as long as the genome: a rest of 3 bins, and then a spike in one bin of 50."""
    source = random.Random(1)
    gaps = (3 + int(source.expovariate(1 / 50)) for _ in range(GENOME_BASES // 54))
    return generated("spikes.txt", lambda: (b"0" * gap + b"1" for gap in gaps))


def event_log(rows: int, cases: int) -> Path:
    """Interleaved cases of 20 activities, of which the last two hint at the next."""

    def pieces() -> Iterable[bytes]:
        source = random.Random(rows)
        pasts = [(0, 0)] * cases
        yield b"case,activity,time\n"
        for row in range(rows):
            case = source.randrange(cases)
            older, last = pasts[case]
            activity = (3 * last + older % 2 + int(source.expovariate(1))) % 20
            pasts[case] = (last, activity)
            yield f"case-{case},activity {activity},{1_700_000_000 + row}\n".encode()

    return generated(f"log-{rows}.csv", pieces)


def repeat_fasta(millions: int) -> Path:
    """DNA in which the first 300 of every 3,000 bases copy one repeat, with 12% of them redrawn."""

    def pieces() -> Iterable[bytes]:
        source = np.random.default_rng(millions)
        letters = np.frombuffer(b"ACGT", np.uint8)
        repeat = source.integers(4, size=300, dtype=np.uint8)
        # A record has 6 million bases, which both a period and a line divide.
        for record, first in enumerate(range(0, millions, 6)):
            bases = source.integers(4, size=(2000, 3000), dtype=np.uint8)
            np.copyto(bases[:, :300], repeat, where=source.random((2000, 300)) >= 0.12)
            lines = letters[bases.ravel()[: (millions - first) * 10**6]].reshape(-1, LINE)
            yield f">part{record}\n".encode()
            yield np.pad(lines, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()

    return generated(f"repeats-{millions}m.fa", pieces)
