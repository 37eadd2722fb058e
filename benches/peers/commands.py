"""The heavier commands, and reading beside KMC, pandas and `md5sum`."""

import sys
from collections.abc import Mapping

from peers.harness import DATA, Command, can_run, ctmax, has_its_files, in_turns, table
from peers.inputs import DICKENS, GENOME, SHARED, event_log, random_fasta, spike_train

PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], usecols=['case', 'activity'])"
LOG_COLUMNS = ["--column", "activity", "--group", "case"]


def time_jobs(jobs: Mapping[str, Command]) -> None:
    commands = {name: ctmax(*job) for name, job in jobs.items() if has_its_files(name, job)}
    runs = in_turns(commands, rounds=3)
    table(["Job", "Seconds", "Peak MiB"], [[name, *run.cells()] for name, run in runs.items()])


def heavy_jobs() -> None:
    yoyo = ["yoyo", GENOME, "--max-leaves", 3000, "--depth", 24]
    compress = ["compress", "-c", "--max-leaves", 10000, DICKENS]
    jobs: dict[str, Command] = {
        "`predict`, genome, depth 10": ["predict", GENOME, "--depth", 10],
        "`predict`, genome, depth 16": ["predict", GENOME, "--depth", 16],
        "`compare`, genome, depth 10": ["compare", GENOME, "--depth", 10],
        "`yoyo --max-leaves 3000`, genome, depth 24": yoyo,
        "`compress --max-leaves 10000`, dickens": compress,
    }
    time_jobs(jobs)


def reading() -> None:
    log = event_log(5_000_000, 600_000)
    fasta = random_fasta(200)
    jobs: dict[str, Command] = {
        "`fit --group`, 5 million rows": ["fit", log, *LOG_COLUMNS],
        "`fit`, 200 million bases, depth 10": ["fit", fasta, "--depth", 10],
    }
    time_jobs(jobs)

    peers: dict[str, Command] = {
        "`md5sum` on the log": ["md5sum", log],
        "pandas reads the log's two columns": [sys.executable, "-c", PANDAS, log],
        "`md5sum` on the 200 million bases": ["md5sum", fasta],
        "KMC counts their 11-mers": [
            "kmc",
            "-k11",
            "-b",
            "-ci1",
            "-fm",
            "-t2",
            "-hp",
            fasta,
            DATA / "kmers",
            DATA,
        ],
    }
    runs = in_turns(
        {name: peer for name, peer in peers.items() if can_run(name, str(peer[0]))}, rounds=2
    )
    table(["Peer", "Seconds", "Peak MiB"], [[name, *run.cells()] for name, run in runs.items()])


def other_data() -> None:
    inputs: dict[str, Command] = {
        "a spike train, depth 30": [spike_train(), "--depth", 30],
        "book2 as text, depth 5": [SHARED / "calgary" / "book2", "--as", "text", "--depth", 5],
        "a log of 20 activities, depth 5": [
            event_log(1_000_000, 20_000),
            *LOG_COLUMNS,
            "--depth",
            5,
        ],
    }
    jobs = {
        f"`{command}`, {name}": [command, *words]
        for name, words in inputs.items()
        for command in ["predict", "compare"]
    }
    time_jobs(jobs)
