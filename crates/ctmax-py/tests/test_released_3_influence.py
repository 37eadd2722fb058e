"""The names and keywords that release 3 added for side columns and ticks.

Frozen: add tests for later releases, and never change these to make a change pass.
"""

import ctmax
import pandas as pd
import polars as pl
import pytest
from released import FIXTURES, answers, assert_keeps

ANSWERS = answers("3/influence.jsonl")


@pytest.mark.parametrize("read", [lambda path: path, pd.read_csv, pl.read_csv])
def test_files_and_tables_give_the_commands_answers(read):
    house = read(FIXTURES / "house.csv")
    asked = {"given": ["hour", "weather"], "lagged": "door", "depth": 2, "lags": 1}
    found = ctmax.influence(house, column="light", **asked)
    assert_keeps(found, ANSWERS["influence"])
    assert isinstance(found, ctmax.Chart) and isinstance(found, ctmax.Picture)
    assert found.to_csv().startswith("name,role,") and found.to_svg().startswith("<svg")
    for columns in ("weather:light", ["weather", "door", "light"]):
        assert_keeps(ctmax.influence(house, pairs=columns, depth=2), ANSWERS["pairs"])
    ticks = {"column": "time", "group": "neuron", "tick": 0.01}
    paired = ctmax.influence(read(FIXTURES / "spikes.csv"), pairs=True, depth=3, **ticks)
    assert_keeps(paired, ANSWERS["pairs-ticks"])


def test_lists_are_series():
    spikes = pd.read_csv(FIXTURES / "spikes.csv").groupby("neuron", sort=False)["time"]
    found = ctmax.influence([list(times) for _, times in spikes], tick=0.01, pairs=True, depth=3)
    assert [pair["log2_bayes_factor"] for pair in found.pairs] == pytest.approx(
        [pair["log2_bayes_factor"] for pair in ANSWERS["pairs-ticks"]["pairs"]]
    )
