"""Predicting the next event beside Kneser-Ney, forecasting open cases, and filling gaps."""

import csv
import gzip
import itertools
import random
import statistics
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import ctmax as library

from peers import kneser_ney
from peers.harness import DATA, OUTPUT, answer, can_run, ctmax, in_turns, measure, table
from peers.inputs import SHARED, generated

Sequences = list[list[str]]
Reader = Callable[[Iterable[str]], Sequences]

RECORDS = SHARED / "records"
BACKOFF = ["--edges", "both", "--estimator", "backoff"]
OPEN_CASES = 1_000_000
HIDDEN_SHARE = 0.05
LONGEST_GAP = 6


def cases(case: str, activity: str) -> Reader:
    def grouped(lines: Iterable[str]) -> Sequences:
        by_case: dict[str, list[str]] = {}
        for row in csv.DictReader(lines):
            by_case.setdefault(row[case], []).append(row[activity])
        return list(by_case.values())

    return grouped


READERS: dict[str, Reader] = {
    "sepsis.csv": cases("case_id", "activity"),
    "helpdesk.csv": cases("CaseID", "ActivityID"),
    "mvad.csv": lambda lines: [list(row.values())[-72:] for row in csv.DictReader(lines)],
    "paths.csv": lambda lines: [row["path"].split(" > ") for row in csv.DictReader(lines)],
    "hospital.csv.gz": cases("case_id", "activity"),
    "fifa.txt.gz": lambda lines: [line.split() for line in lines],
}


def sequences_in(name: str) -> Sequences:
    raw = (RECORDS / name).read_bytes()
    text = (gzip.decompress(raw) if name.endswith(".gz") else raw).decode()
    return READERS[name](text.splitlines())


def as_paths(name: str, sequences: Iterable[Sequence[str]]) -> Path:
    (DATA / name).write_text("".join(" > ".join(sequence) + "\n" for sequence in sequences))
    return DATA / name


def losses(name: str) -> list[float]:
    """Kneser-Ney's, and then ours: by default, with both `auto`, backing off, and by that MAP tree."""
    numbers: dict[str, str] = {}
    sequences = [
        [numbers.setdefault(label, str(len(numbers))) for label in sequence]
        for sequence in sequences_in(name)
    ]
    training = sequences[: 2 * len(sequences) // 3]
    test = sequences[len(training) :]
    peer = min(min(kneser_ney.log_losses(training, test, order)) for order in range(1, 9))
    reading = ["--split", ">", "--alphabet", ",".join(numbers.values())]
    training_file = as_paths("training.txt", training)
    model = DATA / "model.json"
    measure(ctmax("fit", training_file, *reading, *BACKOFF, "-o", model))
    trained = ["--train-on", training_file, "--edges", "both"]
    choices: list[Sequence[object]] = [
        trained,
        [*trained, "--prior", "auto", "--estimator", "auto"],
        [*trained, "--estimator", "backoff"],
        ["--model", model],
    ]
    predict = ["predict", as_paths("test.txt", test), *reading]
    return [peer, *(answer(*predict, *choice)["log_loss_bits"] for choice in choices)]


def beside_kneser_ney() -> None:
    rows = []
    all_ratios = []
    for name in READERS:
        if can_run(f"the next event in {name}", RECORDS / name):
            peer, *ours = losses(name)
            all_ratios.append([loss / peer for loss in ours])
            rows.append([name, f"{peer:.4f}", *(f"{ratio:.3f}" for ratio in all_ratios[-1])])
    if rows:
        means = map(statistics.geometric_mean, zip(*all_ratios, strict=True))
        rows.append(["geometric mean", "", *(f"{mean:.3f}" for mean in means)])
        rows.append(["target", "", "", "", "≤ 1.003, and a mean under 0.995", "≤ 1.02"])
    table(["Data", "Kneser-Ney", "Default", "Both `auto`", "`backoff`", "Its MAP tree"], rows)


def fitting() -> None:
    fifa = RECORDS / "fifa.txt.gz"
    if not can_run("fitting a back-off tree", fifa):
        return
    model = DATA / "fifa.json"
    measure(ctmax("fit", fifa, "--each-line", *BACKOFF, "-o", model))
    sequences = sequences_in(fifa.name)
    tenth = DATA / "fifa-tenth.txt"
    tenth.write_text("".join(" ".join(line) + "\n" for line in sequences[: len(sequences) // 10]))
    tenfold = DATA / "fifa-tenfold.txt"
    events = 10 * sum(map(len, sequences))
    measure(ctmax("generate", "--model", model, "-n", events, "-o", tenfold))
    inputs = {"its first tenth": tenth, "fifa": fifa, "ten times as much, generated": tenfold}
    commands = {
        name: ctmax("fit", path, "--each-line", *BACKOFF, "--json") for name, path in inputs.items()
    }
    runs = in_turns(commands, rounds=2)
    targets = ["", f"8 s, 700 MiB and 20 MB; it has {model.stat().st_size / 1e6:.1f} MB", ""]
    growth = [f"{b.seconds / a.seconds:.1f}" for a, b in itertools.pairwise(runs.values())]
    rows = zip(runs.items(), ["", *growth], targets, strict=True)
    table(
        [
            "`fit --estimator backoff`",
            "Seconds",
            "Peak MiB",
            "Times the row above (≤ 13)",
            "Target",
        ],
        [[name, *run.cells(), times, target] for (name, run), times, target in rows],
    )


def forecasting() -> None:
    """Reading is timed by `fit --depth 0`, which does next to nothing else."""
    if not can_run("forecasting", RECORDS / "sepsis.csv"):
        return
    finished = sequences_in("sepsis.csv")
    model = DATA / "sepsis.json"
    measure(ctmax("fit", as_paths("training.txt", finished), *BACKOFF, "-o", model))

    def open_cases() -> Iterable[bytes]:
        source = random.Random(0)
        yield b"case,activity\n"
        for number in range(OPEN_CASES):
            case = source.choice(finished)
            steps = case[: source.randint(1, len(case))]
            yield "".join(f"c{number},{step}\n" for step in steps).encode()

    log = [generated("open-cases.csv", open_cases), "--column", "activity", "--group", "case"]
    forecast = ["forecast", *log, "--model", model]
    commands = {
        "reading alone": ctmax("fit", *log, "--depth", 0),
        "`forecast`, as text": ctmax(*forecast),
        "as JSON": ctmax(*forecast, "--json"),
        "as CSV, with `--ahead 5` and two symbols in `--until`": ctmax(
            *forecast,
            "--ahead",
            5,
            "--until",
            "Admission IC,Return ER",
            "-o",
            OUTPUT.with_suffix(".csv"),
        ),
    }
    runs = in_turns(commands, rounds=3)
    reading = runs["reading alone"].seconds
    table(
        ["A million open cases", "Seconds", "Peak MiB", "Times the reading (≤ 2)"],
        [[name, *run.cells(), f"{run.seconds / reading:.2f}"] for name, run in runs.items()],
    )


def with_gaps(lives: Sequences, source: random.Random) -> list[list[str | None]]:
    gappy: list[list[str | None]] = [list(life) for life in lives]
    left = HIDDEN_SHARE * sum(map(len, lives))
    while left > 0:
        life = source.choice(gappy)
        length = source.randint(1, LONGEST_GAP)
        start = source.randrange(len(life) - length + 1)
        left -= sum(state is not None for state in life[start : start + length])
        life[start : start + length] = [None] * length
    return gappy


def from_the_past(life: Sequence[str | None], guess: Callable[[list[str]], str]) -> list[str]:
    completed: list[str] = []
    for state in life:
        completed.append(state or guess(completed))
    return completed


def completions(gappy: list[list[str | None]]) -> dict[str, Sequences]:
    model = library.fit(gappy, edges="start", estimator="backoff")

    def likeliest(past: list[str]) -> str:
        return max(zip(model.predict_proba(past), model.alphabet, strict=True))[1]

    def last(past: list[str]) -> str:
        return past[-1] if past else likeliest(past)

    return {
        "`fill`": library.fill(gappy).sequences,
        "the last value carried forward": [from_the_past(life, last) for life in gappy],
        "the likeliest given the past alone": [from_the_past(life, likeliest) for life in gappy],
    }


def filling() -> None:
    if not can_run("filling gaps", RECORDS / "mvad.csv"):
        return
    lives = sequences_in("mvad.csv")
    accuracies: dict[str, list[float]] = {}
    for seed in range(5):
        gappy = with_gaps(lives, random.Random(seed))
        for method, completed in completions(gappy).items():
            rows = zip(gappy, completed, lives, strict=True)
            cells = (cell for row in rows for cell in zip(*row, strict=True))
            right = [ours == true for seen, ours, true in cells if seen is None]
            accuracies.setdefault(method, []).append(statistics.fmean(right))
    table(
        ["mvad with 5% hidden, five times over", "Mean accuracy", "Range"],
        [
            [method, f"{statistics.fmean(shares):.1%}", f"{min(shares):.1%} to {max(shares):.1%}"]
            for method, shares in accuracies.items()
        ],
    )
