"""Finding trees: beside `vlmc`, as the data grows, and on awkward inputs."""

import sys

from peers.harness import (
    OUTPUT,
    Command,
    Run,
    answer,
    can_run,
    ctmax,
    has_its_files,
    in_turns,
    measure,
    table,
)
from peers.inputs import (
    BARE_GENOME,
    DICKENS,
    GENOME,
    GENOME_BASES,
    SHARED,
    generated,
    random_fasta,
    spike_train,
)

# Only the call to fit is timed, so the peer is not charged for reading.
VLMC = """
import sys, time, vlmc
bases = ["ACGT".index(base) for base in open(sys.argv[1]).read()]
start = time.perf_counter()
vlmc.VLMC(alphabet_size=4, max_depth=10).fit([bases])
print(time.perf_counter() - start)
"""

SHALLOW = "`fit`, depth 10"
DEEP = "`fit`, depth 24"


def fit(depth: int, *more: object, threads: int = 2) -> Command:
    return ctmax("fit", GENOME, "--depth", depth, *more, threads=threads)


def ratios() -> None:
    if not can_run("selection on the genome", GENOME):
        return
    if (leaves := len(answer("fit", GENOME, "--depth", 10)["leaves"])) != 1714:
        raise SystemExit(f"the depth-10 model has {leaves} leaves, not 1714")
    stocks = SHARED / "sequences" / "SP500.txt"
    # Each job, the one that it is measured against, and the ratio wanted.
    jobs = {
        DEEP: (fit(24), SHALLOW, "≤ 8"),
        "`fit`, depth 1,000": (fit(1000), DEEP, "≤ 3"),
        "`top -n 100`, depth 10": (ctmax("top", "-n", 100, GENOME, "--depth", 10), SHALLOW, "≤ 3"),
        "`top -n 1000` on S&P 500, depth 10": (
            ctmax("top", "-n", 1000, stocks, "--depth", 10),
            DEEP,
            "≤ 1",
        ),
        "`fit --max-leaves 1000`, depth 24": (fit(24, "--max-leaves", 1000), DEEP, "≤ 1.5"),
        "`yoyo --max-leaves 1000`, depth 10": (
            ctmax("yoyo", "--max-leaves", 1000, GENOME, "--depth", 10),
            SHALLOW,
            "≤ 15",
        ),
        f"{DEEP}, one thread": (fit(24, threads=1), DEEP, "≥ 1.6"),
    }
    jobs = {name: job for name, job in jobs.items() if has_its_files(name, job[0])}
    runs = in_turns({SHALLOW: fit(10)} | {name: job[0] for name, job in jobs.items()}, rounds=9)
    peer = measure([sys.executable, "-c", VLMC, BARE_GENOME])
    peer.seconds = float(OUTPUT.read_text())

    def row(name: str, run: Run, base: str, target: str) -> list[str]:
        return [name, *run.cells(), f"{run.seconds / runs[base].seconds:.2f} × {base}", target]

    rows = [
        [SHALLOW, *runs[SHALLOW].cells(), "", ""],
        row("`vlmc` 0.3.0, depth 10", peer, SHALLOW, "≥ 120"),
    ]
    rows += [row(name, runs[name], base, target) for name, (_, base, target) in jobs.items()]
    table(["Job", "Seconds", "Peak MiB", "Ratio", "Target"], rows)


def growth() -> None:
    paths = {"small": random_fasta(5), "large": random_fasta(50)}
    rows = []
    for depth, target in [(10, ""), (24, ""), (1000, "≤ 13")]:
        runs = in_turns(
            {size: ctmax("fit", path, "--depth", depth) for size, path in paths.items()}, rounds=3
        )
        ratio = runs["large"].seconds / runs["small"].seconds
        rows.append(
            [f"{depth:,}", *runs["small"].cells(), *runs["large"].cells(), f"{ratio:.1f}", target]
        )
    headings = ["Depth", "5M bases: seconds", "MiB", "50M bases: seconds", "MiB"]
    table([*headings, "Ratio of times", "Target"], rows)


def awkward_shapes() -> None:
    one_symbol = generated("one.txt", lambda: [b"A" * GENOME_BASES])
    periodic = generated("period.txt", lambda: [b"ACGTTGA" * (GENOME_BASES // 7)])
    jobs: dict[str, tuple[Command, int]] = {
        "10⁹ bases, streamed": (["fit", random_fasta(1000)], 12),
        "one repeated symbol": (["fit", one_symbol, "--alphabet", "ACGT"], 1000),
        "a period of 7": (["fit", periodic], 1000),
        "a spike train, 1 in 54": (["fit", spike_train()], 100),
        "dickens as `text`": (["fit", DICKENS, "--as", "text"], 12),
        "`yoyo` to 1,000 leaves, genome": (["yoyo", GENOME, "--max-leaves", 1000], 1000),
        "`yoyo` to 1,000, spike train": (["yoyo", spike_train(), "--max-leaves", 1000], 100),
    }
    if can_run("the shapes made of the genome", BARE_GENOME):
        bases = BARE_GENOME.read_bytes()
        reads = generated(
            "reads.txt", lambda: (bases[49 * at : 49 * at + 49] + b"\n" for at in range(100_000))
        )
        jobs["the genome and its copy"] = (
            ["fit", generated("copy.txt", lambda: [bases, bases])],
            1000,
        )
        jobs["100,000 sequences of 49"] = (["fit", reads, "--each-line"], 40)
    rows = [
        [name, f"{depth:,}", *measure(ctmax(*job, "--depth", depth)).cells()]
        for name, (job, depth) in jobs.items()
        if has_its_files(name, job)
    ]
    table(["Input", "Depth", "Seconds", "Peak MiB"], rows)
