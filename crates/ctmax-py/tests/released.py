"""What the tests of each release share. `fixtures/README.md` says how to add a release."""

import json
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[3] / "fixtures"


def answers(file):
    """The command's recorded answers in a file of `fixtures/released`, by their names."""
    calls = map(json.loads, (FIXTURES / "released" / file).read_bytes().splitlines())
    return {call["name"]: call["answer"] for call in calls}


def assert_keeps(now, released, tolerance=1e-9):
    """Dictionaries may have gained keys, and notes may be reworded."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_keeps(now[key], now[key] if key == "note" else value, tolerance)
    elif isinstance(released, list):
        for pair in zip(now, released, strict=True):
            assert_keeps(*pair, tolerance)
    elif isinstance(released, float):
        assert now == pytest.approx(released, rel=tolerance, abs=tolerance)
    else:
        assert now == released and type(now) is type(released)


def document(model):
    return json.loads(model.to_json())
