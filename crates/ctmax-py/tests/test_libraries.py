"""Polars and Arrow read as pandas does, and the classifier passes scikit-learn's checks."""

from pathlib import Path

import ctmax
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

CASES = Path(__file__).parents[3] / "fixtures/cases"
LOG = {"column": "step", "group": "case", "order_by": "at", "edges": "both", "depth": 2}
SORTED = ctmax.count([["open", "review", "close"]] * 2, edges="both", depth=2)


class Stream:
    """A table that offers the Arrow C stream interface alone."""

    def __init__(self, table):
        self._table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)


def arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


LIBRARIES = pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        arrow,
        lambda frame: arrow(frame).to_batches()[0],
        lambda frame: Stream(arrow(frame)),
    ],
    ids=["polars", "lazy", "arrow", "batch", "stream"],
)


@LIBRARIES
@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("paths-counted.csv", {"column": "journey", "weight": "buyers"}),
        ("wide.csv", {"columns": "m1:m5", "weight": "w", "name": "id"}),
        ("unsorted-log.csv", {"column": "step", "group": "case", "order_by": "at"}),
        ("lifecycle.csv", {"column": ["step", "stage"], "group": "case", "where": "case!=2"}),
    ],
)
def test_any_table_equals_its_file(convert, name, keywords):
    counts = ctmax.count(CASES / name, depth=1, edges="start", **keywords)
    table = convert(pd.read_csv(CASES / name))
    assert ctmax.count(table, depth=1, edges="start", **keywords) == counts


@LIBRARIES
def test_times_may_be_typed(convert):
    log = pd.read_csv(CASES / "unsorted-log.csv")
    times = pd.to_datetime(log["at"], format="ISO8601")
    for form in (times, times.dt.tz_localize("UTC"), times - times.min(), times.rank() / 7):
        assert ctmax.count(convert(log.assign(at=form)), **LOG) == SORTED
    with pytest.raises(ValueError, match="row 2.*order_by"):
        ctmax.count(convert(log.assign(at=times.mask(times.index == 1))), **LOG)
    with pytest.warns(UserWarning, match="'at' runs backwards"):
        ctmax.count(convert(log.assign(at=times)), **LOG | {"order_by": None})


def test_ordered_categories_sort_as_stated():
    log = pd.read_csv(CASES / "unsorted-log.csv")
    stages = ["open", "review", "close"]
    assert (
        ctmax.count(arrow(log.assign(at=pd.Categorical(log.step, stages, True))), **LOG) == SORTED
    )
    typed = pl.from_pandas(log).with_columns(at=pl.col("step").cast(pl.Enum(stages)))
    assert ctmax.count(typed, **LOG) == SORTED


@pytest.mark.parametrize("column", [pl.Series, pa.array, lambda items: pa.chunked_array([items])])
def test_any_column_equals_its_list(column):
    lists = [[0, 1, 1], [0, 1, None, 1], ["a", None, "b"], [["a", "b"], ["b"]], ["a => b => c"]]
    for items in lists:
        assert ctmax.count(column(items), edges="both") == ctmax.count(items, edges="both")
    assert ctmax.count(column(lists[-1])).alphabet == ["a", "b", "c"]


def test_conditions_may_be_a_string_a_list_or_a_dictionary():
    log = pd.read_csv(CASES / "lifecycle.csv")
    expected = ctmax.count([["check", "pay"], ["check"]], edges="both")
    for where in ("stage=complete", ["stage!=start"], {"stage": "complete", "case": [1, 2]}):
        assert ctmax.count(log, column="step", group="case", where=where, edges="both") == expected


def test_numbers_are_binned_and_generated_names_are_not():
    model = ctmax.fit([5, 15, 25, 35] * 30, bins=[10, 20, 30], depth=1)
    assert ctmax.predict(model.generate(50), model=model).errors < 10
    low = ctmax.predict([3, 2, 3, 1], model=model)
    assert low == ctmax.predict([3, 2, 3, 4], model=model)


@LIBRARIES
def test_the_classifier_takes_any_table(convert):
    rows = pd.DataFrame([[*"aab"], [*"aa", None], [*"bab"], [*"bba"]], columns=["x", "y", "z"])
    lists = pd.DataFrame({"steps": [[*"aab"], [*"aa"], [*"bab"], [*"bba"]]})
    labels = ["p", "p", "q", "q"]
    expected = ctmax.ContextTreeClassifier(1).fit(rows, labels).predict_proba(rows)
    for X in (convert(rows), convert(lists), pl.from_pandas(lists)["steps"]):
        fitted = ctmax.ContextTreeClassifier(1).fit(X, pa.array(labels))
        np.testing.assert_array_equal(fitted.predict_proba(X), expected)
    with pytest.raises(ValueError, match="same order"):
        fitted.fit(convert(rows), labels).predict(convert(rows[["z", "y", "x"]]))


# The checks that take X for a matrix of measurements, and why each cannot apply.
INAPPLICABLE = {
    "check_classifiers_train": "sequences may be longer or shorter than those learnt from",
    "check_n_features_in_after_fitting": "likewise",
    "check_fit2d_1feature": "a lone column holds whole sequences",
    "check_fit2d_predict1d": "so does a 1-d array",
    "check_complex_data": "its X is a lone column of numbers, which is refused in other words",
    "check_estimators_empty_data_messages": "no symbols are refused in other words",
    "check_classifiers_one_label_sample_weights": "its numbers are refused as measurements",
    "check_sample_weight_equivalence_on_dense_data": "likewise",
    "check_classifiers_regression_target": "a label may be any value",
}


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks():
    classifier = ctmax.ContextTreeClassifier(depth=1, threads=1)
    check_dataframe_column_names_consistency("ContextTreeClassifier", classifier)
    results = check_estimator(classifier, on_fail=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    assert failed == set(INAPPLICABLE)
