"""Commands → their times and peak memory → Markdown tables.

Times drift on a shared machine, so the runs that a ratio compares take turns, and each keeps its best.
"""

import json
import shutil
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "target" / "data"
OUTPUT = DATA / "output"
CTMAX = ROOT / "target" / "release" / "ctmax"

Command = Sequence[object]

left_out: list[str] = []


@dataclass
class Run:
    seconds: float
    mebibytes: float

    def cells(self) -> list[str]:
        return [f"{self.seconds:.3f}", f"{self.mebibytes:,.0f}"]


def can_run(row: str, *needs: Path | str) -> bool:
    """Whether these files and programs exist. If not, the row is noted as left out."""
    for need in needs:
        if not (need.exists() if isinstance(need, Path) else shutil.which(need)):
            left_out.append(f"{row}, for want of {need}")
            return False
    return True


def has_its_files(row: str, command: Command) -> bool:
    return can_run(row, *(word for word in command if isinstance(word, Path)))


def ctmax(*words: object, threads: int = 2) -> Command:
    return [CTMAX, "--quiet", "--threads", threads, *words]


def measure(command: Command, output: Path = OUTPUT) -> Run:
    timed = ["/usr/bin/time", "-f", "%M", *map(str, command)]
    with output.open("wb") as out:
        start = time.perf_counter()
        done = subprocess.run(timed, stdout=out, stderr=subprocess.PIPE, check=True)
    return Run(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024)


def answer(*words: object) -> Any:
    """A command's JSON."""
    measure(ctmax(*words, "--json"))
    return json.loads(OUTPUT.read_text())


def in_turns(commands: Mapping[str, Command], rounds: int) -> dict[str, Run]:
    runs: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(measure(command))
    return {name: min(own, key=lambda run: run.seconds) for name, own in runs.items()}


def table(headings: Sequence[str], rows: Sequence[Iterable[object]]) -> None:
    if rows:
        for row in [headings, ["---"] * len(headings), *rows]:
            print("| " + " | ".join(map(str, row)) + " |")
        print(flush=True)
