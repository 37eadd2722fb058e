"""Deep trees of large genomes: under a limit on memory, beside KMC, and on two Dask workers."""

import resource
import time
from itertools import pairwise

import ctmax.dask as on_cluster
from ctmax import _native
from ctmax._options import modelling
from ctmax._reading import reading
from distributed import Client, LocalCluster, Worker

from peers.harness import DATA, Command, Run, can_run, ctmax, in_turns, measure, table
from peers.inputs import repeat_fasta

DEPTH = 24


def fit(millions: int, *flags: object) -> Command:
    return ctmax("fit", repeat_fasta(millions), "--depth", DEPTH, *flags)


def usage(dask_worker: Worker) -> tuple[float, int]:
    """A worker's peak MiB, and the bytes that it has sent."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return peak, dask_worker.transfer_outgoing_bytes_total


def on_two_workers(millions: int) -> tuple[Run, int]:
    """The time with the greater of the workers' peaks, and the bytes that they sent."""
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        start = time.perf_counter()
        on_cluster.fit_files([repeat_fasta(millions)], depth=DEPTH, threads=1, client=client)
        seconds = time.perf_counter() - start
        peaks, sent = zip(*client.run(usage).values(), strict=True)
    return Run(seconds, max(peaks)), sum(sent)


def in_parts() -> None:
    commands = {"unbounded": fit(400), "bounded": fit(400, "--memory", "1G")}
    if can_run("KMC's 25-mers", "kmc"):
        flags = [f"-k{DEPTH + 1}", "-b", "-ci1", "-fm", "-t2", "-m2", "-hp"]
        commands["kmc"] = ["kmc", *flags, repeat_fasta(400), DATA / "kmers", DATA]
    runs = in_turns(commands, rounds=2)
    whole, bounded = runs["unbounded"], runs["bounded"]
    human = measure(fit(3100, "--memory", "6G"))
    workers, traffic = on_two_workers(400)

    def row(job: str, run: Run, ratio: float, beside: str, target: str) -> list[str]:
        return [job, *run.cells(), f"{ratio:.2f} × {beside}", target]

    rows = [
        ["400M bases", *whole.cells(), "", ""],
        row("400M, `--memory 1G`", bounded, bounded.seconds / whole.seconds, "unbounded", "≤ 1.3"),
        row("3,100M, `--memory 6G`", human, human.seconds / bounded.seconds, "400M in 1G", "≤ 12"),
        row(
            f"400M on two workers, which send {traffic / 1e6:.0f} MB",
            workers,
            workers.mebibytes / whole.mebibytes,
            "the unbounded peak",
            "< 0.5",
        ),
    ]
    if kmc := runs.get("kmc"):
        rows.append(row("KMC, 400M", kmc, kmc.seconds / bounded.seconds, "400M in 1G", "≥ 1"))
    table([f"Depth {DEPTH}", "Seconds", "Peak MiB", "Ratio", "Target"], rows)


def steps() -> None:
    """What each step of a large cluster's work costs on one thread, for one part in about twenty."""
    part_bytes = 2e8
    options = modelling({"depth": DEPTH, "threads": 1})
    path = repeat_fasta(400)
    times = [time.perf_counter()]
    file = _native.Packed.read(path, reading({}), options)
    times.append(time.perf_counter())
    job = _native.Job([file.summary(options)], (None, None), options)
    file = job.align(file)
    part = job.divide([job.sample(file, 0, part_bytes)], part_bytes)[3]
    times.append(time.perf_counter())
    excerpts = job.excerpts(file, [part])
    times.append(time.perf_counter())
    branch = job.select_from(excerpts, part)
    times.append(time.perf_counter())

    packing, _, scanning, selecting = (later - earlier for earlier, later in pairwise(times))
    keys = len(excerpts[0]) / 8
    nanoseconds = [1e9 * packing / 400e6, 1e9 * scanning / 400e6, 1e9 * selecting / keys]
    table(
        ["Pack: ns a symbol", "Scan", "Sort and select", "Bytes back for each symbol"],
        [[*(f"{each:.1f}" for each in nanoseconds), f"{len(branch) / keys:.3f}"]],
    )
