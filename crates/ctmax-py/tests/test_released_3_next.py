"""The names and keywords that release 3 added for back-off trees, forecasts and gaps.

Frozen: add tests for later releases, and never change these to make a change pass.
"""

from pathlib import Path

import ctmax
import pytest
from released import FIXTURES, answers, assert_keeps, document

ANSWERS = answers("3/next.jsonl")

TICKETS = Path("fixtures/tickets.csv")
GAPPY = Path("fixtures/gappy-tickets.txt")
MODEL = Path("fixtures/golden/model-v3.json")
LOG = {"column": "step", "group": "ticket", "order_by": "time"}
FIXED = {"edges": "both", "depth": 2, "estimator": "backoff=0.75,0.5"}


@pytest.fixture(autouse=True)
def from_the_root(monkeypatch):
    """Answers name their files as the recorded calls did."""
    monkeypatch.chdir(FIXTURES.parent)


def test_back_off_trees():
    assert_keeps(document(ctmax.fit(TICKETS, **LOG, **FIXED)), ANSWERS["fit"])
    assert_keeps(ctmax.compare(TICKETS, **LOG, **FIXED), ANSWERS["compare"])
    predicted = ctmax.predict(TICKETS, model=MODEL, steps=True, **LOG)
    assert_keeps(predicted, ANSWERS["predict-model"])
    assert predicted.steps[1]["sequence_position"] == 2


def test_forecast():
    asked = {"top": 2, "ahead": 3, "until": ["Ask customer", "Close"], "seed": 1}
    found = ctmax.forecast(Path("fixtures/open-tickets.csv"), model=MODEL, **asked, **LOG)
    assert_keeps(found, ANSWERS["forecast"])
    typed = ctmax.forecast("Open ticket > Triage", train_on=TICKETS, **LOG, **FIXED)
    assert_keeps(typed, ANSWERS["forecast-typed"])


def test_fill():
    filled = ctmax.fill(GAPPY, model=MODEL, top=2)
    assert_keeps(filled, ANSWERS["fill"])
    assert filled.sequences[1] == ["Open ticket", "Triage", "Fix", "Review", "Close"]
    assert_keeps(ctmax.fill(GAPPY, train_on=GAPPY, **FIXED), ANSWERS["fill-trained"])
    assert ctmax.fill(GAPPY, model=MODEL, draw=True, seed=1).drawn is True
