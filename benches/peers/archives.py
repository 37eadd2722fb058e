"""Archives' sizes and speeds, beside xz, PPMd and bzip3."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from peers.harness import (
    CTMAX,
    DATA,
    OUTPUT,
    Command,
    Run,
    can_run,
    ctmax,
    in_turns,
    measure,
    table,
)
from peers.inputs import DICKENS, GENOME, GENOME_BASES, SHARED

NOVEL = SHARED / "large" / "xiyouji.txt"
TEXTS = [NOVEL, SHARED / "large" / "bible.txt", DICKENS, DATA / "gcide"]


@dataclass
class Coder:
    """It packs to standard output, and unpacks the file in `DATA` that has the coder's name."""

    needs: Path | str
    pack: Command
    unpack: Command


@dataclass
class Outcome:
    bits_a_byte: float
    packing: Run
    unpacking: Run


def coders(path: Path) -> dict[str, Coder]:
    def ours(name: str, *flags: str) -> Coder:
        pack = ctmax("compress", "-c", *flags, path, threads=1)
        return Coder(CTMAX, pack, ctmax("decompress", "-c", DATA / name, threads=1))

    seven = DATA / "PPMd.7z"
    ppmd = f"rm -f '{seven}'; 7z a -bso0 -mmt1 -m0=PPMd:o6:mem=256m '{seven}' '{path}' && cat '{seven}'"
    return {
        "default": ours("default"),
        "--best": ours("--best", "--best"),
        "xz -9": Coder(
            "xz", ["xz", "-9", "-T1", "-c", path], ["xz", "-d", "-T1", "-c", DATA / "xz -9"]
        ),
        "PPMd": Coder("7z", ["sh", "-c", ppmd], ["7z", "e", "-so", seven]),
        "bzip3": Coder(
            "bzip3", ["bzip3", "-b", 64, "-c", path], ["bzip3", "-d", "-c", DATA / "bzip3"]
        ),
    }


def round_trips(path: Path) -> dict[str, Outcome]:
    outcomes = {}
    for name, coder in coders(path).items():
        if can_run(f"{name} on {path.name}", path, coder.needs):
            packing = measure(coder.pack, DATA / name)
            unpacking = measure(coder.unpack)
            if OUTPUT.read_bytes() != path.read_bytes():
                raise SystemExit(f"{name} did not restore {path.name}")
            outcomes[name] = Outcome(
                8 * (DATA / name).stat().st_size / path.stat().st_size, packing, unpacking
            )
    return outcomes


def ratio(runs: dict[str, Run], over: str, under: str) -> str:
    return (
        f"{runs[over].seconds / runs[under].seconds:.2f}" if {over, under} <= runs.keys() else "–"
    )


def texts() -> None:
    rows = []
    ratios = []
    for path in TEXTS:
        if not (outcomes := round_trips(path)):
            continue
        for name, own in outcomes.items():
            rows.append(
                [
                    path.name,
                    f"`{name}`",
                    f"{own.bits_a_byte:.3f}",
                    *own.packing.cells(),
                    *own.unpacking.cells(),
                ]
            )
        packing = {name: own.packing for name, own in outcomes.items()}
        unpacking = {name: own.unpacking for name, own in outcomes.items()}
        by_default = [ratio(packing, "xz -9", "default"), ratio(unpacking, "PPMd", "default")]
        ratios.append([path.name, *by_default, ratio(unpacking, "--best", "bzip3"), "≤ 1.5"])
    table(
        ["File", "Coder", "Bits a byte", "Compress: seconds", "MiB", "Decompress: seconds", "MiB"],
        rows,
    )
    headings = ["Compress: times faster than `xz -9`", "Decompress: times faster than PPMd"]
    headings += ["`--best` decompress: times bzip3's time", "Its target, from 5 to 40 MB"]
    table(["File", *headings], ratios)


def other_modes() -> None:
    def bits(command: Command) -> int:
        measure(command)
        return 8 * OUTPUT.stat().st_size

    def commands(path: Path) -> dict[str, Command]:
        modes = ["--estimator kt", "--method ctw", "--as bits"]
        others = {mode: ctmax("compress", "-c", *mode.split(), path) for mode in modes}
        own = coders(path)
        return {name: own[name].pack for name in names} | others

    def mean_rates(paths: Sequence[Path], size: int | None = None) -> list[str]:
        rates = [
            [bits(command) / (size or path.stat().st_size) for command in commands(path).values()]
            for path in paths
        ]
        return [f"{sum(column) / len(paths):.3f}" for column in zip(*rates, strict=True)]

    names = ["default", "--best"]
    names += [
        name for name in ["PPMd", "bzip3"] if can_run(f"{name}'s mean", coders(GENOME)[name].needs)
    ]
    rows = []
    if can_run("the Calgary corpus", SHARED / "calgary"):
        rows.append(
            ["Calgary, mean bits a byte", *mean_rates(sorted((SHARED / "calgary").iterdir()))]
        )
    if can_run("the genome's archives", GENOME):
        rows.append(["genome as FASTA, bits a base", *mean_rates([GENOME], GENOME_BASES)])
    table(["Data", *(f"`{name}`" for name in commands(GENOME))], rows)


def sparse() -> None:
    if can_run("`sparse`", NOVEL, "xz"):
        runs = in_turns(
            {"`sparse`": ctmax("sparse", NOVEL), "`xz -9`": coders(NOVEL)["xz -9"].pack}, rounds=3
        )
        table(
            [f"On {NOVEL.name}", "Seconds", "Peak MiB"],
            [[name, *run.cells()] for name, run in runs.items()],
        )
