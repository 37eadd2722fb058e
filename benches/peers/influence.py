"""Transfer entropy beside PyPI's `pyinform`, and the time that side columns take."""

import random
import statistics
from collections.abc import Callable, Iterable

import ctmax as library
import pyinform  # type: ignore[import-not-found, import-untyped, unused-ignore]

from peers.harness import Command, can_run, ctmax, in_turns, table
from peers.inputs import SHARED, generated

Pair = tuple[list[int], list[int]]

DELAY = 5
SERIES = 20
STEPS = 1_000_000


def with_memory(steps: int, source: random.Random) -> list[int]:
    """A chain of order 2, whose probabilities are drawn too."""
    chances = [source.uniform(0.1, 0.9) for _ in range(4)]
    series = [0, 0]
    while len(series) < steps:
        series.append(int(source.random() < chances[series[-1] + 2 * series[-2]]))
    return series


def independent(steps: int, source: random.Random) -> Pair:
    return with_memory(steps, source), with_memory(steps, source)


def coupled(steps: int, source: random.Random) -> Pair:
    """After its own 0, the second copies the first from 5 steps back, with 20% noise."""
    cause = [source.getrandbits(1) for _ in range(steps)]
    effect = [0] * DELAY
    for earlier in cause[:-DELAY]:
        effect.append(source.getrandbits(1) if effect[-1] else earlier ^ (source.random() < 0.2))
    return cause, effect


def estimates(pair: Pair) -> list[float]:
    """Our probability, and then the bits a step: ours, and the peer's at two lengths of history."""
    ours = library.influence(*pair, pairs=True, depth=8).pairs[0]
    theirs = [pyinform.transfer_entropy(*pair, k=history) for history in (1, 8)]
    return [ours["probability"], ours["bits_saved"], *theirs]


def beside_pyinform() -> None:
    cases: list[tuple[Callable[[int, random.Random], Pair], int, int, str]] = [
        (independent, 5_000, 200, "at most 2% above 0.95"),
        (coupled, 1_000, 200, "found"),
        (coupled, 100_000, 5, "within 5% of 0.139"),
    ]
    rows = []
    for draw, steps, count, target in cases:
        found = [estimates(draw(steps, random.Random(seed))) for seed in range(count)]
        probabilities, *bits = zip(*found, strict=True)
        linked = sum(probability > 0.95 for probability in probabilities)
        means = [f"{statistics.fmean(column):.4f}" for column in bits]
        rows.append([draw.__name__, f"{steps:,}", f"{linked} of {count}", *means, target])
    peers = ["`pyinform`, k = 1", "k = 8"]
    table(["Pair", "Steps", "P(matters) above 0.95", "Bits saved", *peers, "Target"], rows)


def many_series() -> Iterable[bytes]:
    """Fair coins, so that every context occurs."""
    source = random.Random(0)
    yield ",".join(f"s{number}" for number in range(SERIES)).encode() + b"\n"
    for _ in range(STEPS):
        yield ",".join(f"{source.getrandbits(SERIES):0{SERIES}b}").encode() + b"\n"


def speed() -> None:
    power = SHARED / "records" / "power.csv.gz"
    pairs = ["influence", generated("series.csv", many_series), "--pairs", "--depth", 8]
    jobs: dict[str, Command] = {"20 series of a million steps (20 s, 1 GiB)": ctmax(*pairs)}
    if can_run("the hour's influence", power):
        by_hour = ["--column", "active_power", "--bins", 4, "--given", "hour"]
        jobs["power, given the hour (1 s)"] = ctmax("influence", power, *by_hour)
    runs = in_turns(jobs, rounds=2)
    table(
        ["Job (target)", "Seconds", "Peak MiB"],
        [[name, *run.cells()] for name, run in runs.items()],
    )
