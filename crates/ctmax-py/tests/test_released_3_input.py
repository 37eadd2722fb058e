"""The reading keywords and tables that release 3 added, checked against that release's answers.

Frozen: add tests for later releases, and never change these to make a change pass.
"""

import ctmax
import polars as pl
import pytest
from released import FIXTURES, answers, assert_keeps, document

ANSWERS = answers("3/input.jsonl")
LIFECYCLE = FIXTURES / "cases/lifecycle.csv"
LOG = {"group": "case", "edges": "both", "depth": 1}


@pytest.mark.parametrize(
    "log", [LIFECYCLE, pl.read_csv(LIFECYCLE), pl.read_csv(LIFECYCLE).to_arrow()]
)
def test_rows_are_chosen_and_columns_joined(log):
    for where in (["stage=complete", "case!=2"], {"stage": "complete", "case": [1]}):
        assert_keeps(document(ctmax.fit(log, column="step", where=where, **LOG)), ANSWERS["where"])
    assert_keeps(document(ctmax.fit(log, column=["step", "stage"], **LOG)), ANSWERS["joined"])


def test_years_may_come_first():
    dates = {"column": "step", "order_by": "at", "date_order": "ymd", "depth": 1}
    assert_keeps(document(ctmax.fit(FIXTURES / "cases/yymmdd.csv", **dates)), ANSWERS["ymd"])


def test_entropy_has_the_code_length():
    found = ctmax.entropy(FIXTURES / "source-sample.txt", depth=3, draws=2)
    assert_keeps(found.code_bits, ANSWERS["code-bits"]["code_bits"])


def test_the_classifier_keeps_a_tables_columns():
    table = pl.DataFrame({"x": ["a", "b"], "y": ["b", "b"]})
    fitted = ctmax.ContextTreeClassifier(1).fit(table, [0, 1])
    assert (fitted.n_features_in_, list(fitted.feature_names_in_)) == (2, ["x", "y"])
