"""DataFrames, and lists of paths, read as their files do."""

import datetime
from pathlib import Path

import ctmax
import numpy as np
import pandas as pd
import pytest

CASES = Path(__file__).parents[3] / "fixtures/cases"
LOG = {"column": "step", "group": "case", "order_by": "at", "edges": "both", "depth": 2}
SORTED = ctmax.count([["open", "review", "close"]] * 2, edges="both", depth=2)


@pytest.mark.parametrize(
    ("name", "keywords", "symbols"),
    [
        ("paths-counted.csv", {"column": "journey", "weight": "buyers"}, 20),
        ("paths-counted.csv", {"column": "journey", "split": ">"}, 9),
        ("wide.csv", {"columns": "m1:m5", "weight": "w", "name": "id"}, 14.5),
        ("wide.csv", {"columns": ["m2", "m1"]}, 4),
        ("unsorted-log.csv", {"column": "step", "group": "case", "order_by": "at"}, 6),
    ],
)
def test_a_frame_equals_its_file(name, keywords, symbols):
    counts = ctmax.count(CASES / name, depth=1, edges="start", **keywords)
    assert counts.symbols == symbols
    assert ctmax.count(pd.read_csv(CASES / name), depth=1, edges="start", **keywords) == counts


def test_times_may_be_typed():
    log = pd.read_csv(CASES / "unsorted-log.csv")
    times = pd.to_datetime(log["at"], format="ISO8601")
    forms = [
        times,
        times.dt.tz_localize("UTC"),
        times - times.min(),
        pd.Series([datetime.datetime.fromisoformat(text) for text in log["at"]], dtype=object),
        pd.Timestamp("2024-01-01") + pd.to_timedelta(times.rank().astype(int), "ns"),
        pd.Categorical(log.step, ["open", "review", "close"], ordered=True),
    ]
    for form in forms:
        assert ctmax.count(log.assign(at=form), **LOG) == SORTED
    with pytest.raises(ValueError, match="row 2.*order_by"):
        ctmax.count(log.assign(at=times.mask(times.index == 1)), **LOG)
    with pytest.warns(UserWarning, match="'at' runs backwards"):
        assert ctmax.count(log.assign(at=times), **LOG | {"order_by": None}) != SORTED


def test_workbooks_and_packed_files_take_the_keywords():
    assert ctmax.count(CASES / "book.xlsx", sheet="log", **LOG) == SORTED
    packed = (CASES / "wide.csv.ctm").read_bytes()
    assert ctmax.count(packed, columns="m1:m5", separator=",", depth=0).symbols == 12


def test_values_in_a_frame_are_as_typed():
    frame = pd.DataFrame({"country": ["NA", "2.0", None, " x"]})
    assert ctmax.count(frame).alphabet == ["2.0", " x", "NA"]


def test_lists_of_paths():
    lines = (CASES / "paths.txt").read_text().splitlines()
    expected = ctmax.count(CASES / "paths.txt", edges="both")
    for form in (lines, np.array(lines), pd.Series(lines)):
        assert ctmax.count(form, edges="both") == expected
    assert (
        ctmax.count([line.replace(">", "/") for line in lines], split="/", edges="both") == expected
    )


def test_keywords_that_cannot_apply_are_refused():
    with pytest.raises(ValueError, match="weight= applies to files and tables"):
        ctmax.count([0, 1], weight="w")
    with pytest.raises(ValueError, match="sheet= applies to files"):
        ctmax.count(pd.DataFrame({"x": [0, 1]}), sheet="log")


def test_the_typed_keywords_are_the_declared_options():
    declared = {name for name, _, is_general in ctmax._native.reading_forms() if is_general}
    assert set(ctmax._reading.Reading.__annotations__) == declared - {"kind"} | {"as_"}


def test_lists_are_split_at_every_arrow_that_files_are():
    for arrow in (" => ", " -> ", ">"):
        paths = [arrow.join("abc"), arrow.join("ba")]
        assert ctmax.count(paths, depth=1) == ctmax.count("\n".join(paths), depth=1)
        assert ctmax.count(paths, depth=1).alphabet == ["a", "b", "c"]


def test_a_missing_column_of_groups_is_called_by():
    with pytest.raises(ValueError, match="give by= one"):
        ctmax.contrast(pd.DataFrame({"x": [0, 1]}), by="context_column")
