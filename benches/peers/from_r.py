"""`fit` from R on the genome as a factor, beside the command on its file."""

import os
import subprocess

from peers.harness import DATA, ROOT, can_run, ctmax, in_turns, table
from peers.inputs import BARE_GENOME, GENOME

LIBRARY = DATA / "r-library"
ROUNDS = 5

# It prints the best of 3 calls, in seconds.
TIMED = """
options(ctmax.quiet = TRUE)
bases <- factor(strsplit(readLines(commandArgs(TRUE), warn = FALSE), "")[[1]])
cat(min(replicate(3, system.time(ctmax::fit(bases, depth = 10, threads = 2))[["elapsed"]])))
"""


def factor() -> None:
    if not can_run("`fit` from R", "Rscript", GENOME):
        return
    LIBRARY.mkdir(exist_ok=True)
    install = ["R", "CMD", "INSTALL", f"--library={LIBRARY}", str(ROOT / "crates" / "ctmax-r")]
    subprocess.run(install, check=True, capture_output=True)
    in_r = ["Rscript", "-e", TIMED.strip().replace("\n", "; "), str(BARE_GENOME)]
    environment = {**os.environ, "R_LIBS": str(LIBRARY)}
    ours, commands = [], []
    for _ in range(ROUNDS):
        ours.append(float(subprocess.check_output(in_r, env=environment)))
        commands.append(in_turns({"": ctmax("fit", GENOME, "--depth", 10)}, rounds=3)[""].seconds)
    row = [f"{min(ours):.3f}", f"{min(commands):.3f}", f"{min(ours) / min(commands):.2f}", "≤ 1.5"]
    table(["`fit` on a factor: seconds", "The command", "Ratio", "Target"], [row])
