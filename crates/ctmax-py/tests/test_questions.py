import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import ctmax
import jsonschema
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score

ROOT = Path(__file__).parents[3]
TICKETS = ROOT / "fixtures" / "tickets.csv"
FLOODS = ROOT / "fixtures" / "floods.csv"
CLI = os.environ.get("CTMAX", ROOT / "target" / "release" / "ctmax")
LOG = {"column": "step", "group": "ticket", "order_by": "time", "edges": "both"}
YEARS = {"column": "flood", "name": "year"}


def command(name, path, keywords, *more):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keywords.items()]
    return subprocess.run(
        [CLI, name, path, *flags, *more], capture_output=True, text=True, check=True, timeout=300
    ).stdout


def cases():
    """Each ticket's steps and team, in the file's order."""
    frame = pd.read_csv(TICKETS)
    groups = [
        rows.sort_values("time", kind="stable") for _, rows in frame.groupby("ticket", sort=False)
    ]
    return [list(rows.step) for rows in groups], [rows.team.iloc[0] for rows in groups]


@pytest.mark.parametrize(
    ("name", "path", "keywords"),
    [
        ("classify", TICKETS, {**LOG, "by": "team", "seed": 3}),
        ("classify", TICKETS, {**LOG, "by": "team", "new": TICKETS}),
        ("contrast", TICKETS, {**LOG, "by": "team", "estimator": "auto"}),
        ("predict", TICKETS, {**LOG, "train_on": TICKETS, "prior": "auto"}),
        ("entropy", TICKETS, {**LOG, "draws": 50}),
        ("scan", FLOODS, {**YEARS, "window": 40, "step": 15}),
        ("segment", FLOODS, {**YEARS, "max_changes": 3}),
    ],
)
def test_results_equal_the_commands(name, path, keywords):
    result = getattr(ctmax, name)(path, **keywords)
    assert result == json.loads(command(name, path, keywords, "--json"))
    assert repr(result) == command(name, path, keywords)
    assert pickle.loads(pickle.dumps(result)) == result


def test_groups_may_be_a_column_labels_or_a_dictionary():
    steps, teams = cases()
    by_name = {
        team: [own for own, its in zip(steps, teams, strict=True) if its == team]
        for team in sorted(set(teams))
    }
    frame = pd.read_csv(TICKETS, parse_dates=["time"])
    found = [
        ctmax.contrast(frame, by="team", **LOG),
        ctmax.contrast(steps, by=teams, edges="both"),
        ctmax.contrast(by_name, edges="both"),
    ]
    assert found[0] == found[1] == found[2]
    assert found[0].leaves[0]["context"][-1] == "Triage"
    assert ctmax.contrast(*by_name.values(), edges="both").groups == ["1", "2"]
    with pytest.raises(ValueError, match=r"\bby="):
        ctmax.contrast(frame, by="squad", **LOG)
    with pytest.raises(ValueError, match="one label for each"):
        ctmax.classify(steps, by=teams[1:])


def test_groups_share_their_bins():
    low = np.arange(100) % 7
    found = ctmax.contrast({"low": low, "high": low + 100}, bins=2, depth=0)
    assert found.leaves[0]["counts"] == [[100, 0], [0, 100]]


def test_tracks_draw_and_write_as_the_command_does(tmp_path):
    found = ctmax.segment(FLOODS, **YEARS)
    for suffix in ["svg", "csv", "bed", "bedgraph"]:
        command("segment", FLOODS, YEARS, "-o", tmp_path / f"out.{suffix}")
        assert getattr(found, f"to_{suffix}")() == (tmp_path / f"out.{suffix}").read_text()
    assert ctmax.segment(pd.read_csv(FLOODS), **YEARS).changes == found.changes
    pictures = [found, ctmax.scan("01" * 100, window=20), ctmax.contrast(TICKETS, by="team", **LOG)]
    assert all("<svg" in picture._repr_svg_() for picture in pictures)


def test_scan_takes_a_model():
    model = ctmax.fit("01" * 100, depth=1)
    windows = ctmax.scan("01" * 10 + "0" * 20, window=20, model=model).windows
    assert windows[0]["bits"] < 1 < 100 < windows[1]["bits"]


def test_documents_with_edges_and_weights_follow_the_schema():
    schema = json.loads((ROOT / "docs" / "model.schema.json").read_text())
    for name in ["v1", "v1-bins", "v2-both", "v2-weighted"]:
        path = ROOT / "fixtures" / "golden" / f"model-{name}.json"
        jsonschema.validate(json.loads(path.read_text()), schema)
    frame = pd.DataFrame({"path": ["a > b", "b > b > a"], "n": [0.5, 2]})
    model = ctmax.fit(frame, column="path", weight="n", edges="both")
    jsonschema.validate(json.loads(model.to_json()), schema)
    assert model.symbols == 9.5


def test_the_classifier_works_in_scikit_learn():
    steps, teams = cases()
    classifier = ctmax.ContextTreeClassifier(depth=2, edges="both")
    assert is_classifier(classifier) and clone(classifier).get_params()["depth"] == 2
    assert cross_val_score(classifier, steps, teams).mean() > 0.65
    assert cross_val_score(classifier, steps, teams, scoring="roc_auc").mean() > 0.65
    assert GridSearchCV(classifier, {"depth": [0, 2]}).fit(steps, teams).best_score_ > 0.65
    with pytest.raises(NotFittedError):
        classifier.predict(steps)


def test_the_classifier_equals_classify():
    steps, teams = cases()
    fitted = ctmax.ContextTreeClassifier(depth=2).fit(steps, teams)
    rows = ctmax.classify(steps, by=teams, new=steps, depth=2, edges="start").sequences
    for classifier in [fitted, pickle.loads(pickle.dumps(fitted))]:
        assert classifier.predict_proba(steps) == pytest.approx(
            np.array([row["posterior"] for row in rows])
        )
        assert list(classifier.predict(steps)) == [row["class"] for row in rows]


def test_the_classifier_takes_strings_padded_rows_weights_and_many_classes():
    letters = "abcdefghijkl"
    classifier = ctmax.ContextTreeClassifier(depth=1).fit(
        [letter * 9 for letter in letters], range(12)
    )
    assert list(classifier.predict(["kkk", "cc?c", "bbbb"])) == [10, 2, 1]
    padded = pd.DataFrame([["k", "k", None], ["c", "c", "c"]])
    assert classifier.predict_proba(padded) == pytest.approx(
        classifier.predict_proba(["kk", "ccc"])
    )
    weighted = ctmax.ContextTreeClassifier(split=">").fit(["a>b", "a > b"], ["x", "y"], [1, 9])
    assert weighted.predict_proba([[], ["a"]])[0] == pytest.approx([0.1, 0.9])


def test_scikit_learn_is_optional():
    program = "import sys, ctmax; ctmax.ContextTreeClassifier().fit(['ab', 'bb'], [0, 1]).predict(['b']); print('sklearn' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=300)
    assert output == "False\n"


def test_the_memory_limit_refuses_work():
    ctmax.set_memory_limit(1 << 20)
    try:
        assert ctmax.memory_limit() == 1 << 20
        with pytest.raises(ValueError, match="memory"):
            ctmax.top(np.random.default_rng(1).integers(0, 4, 2_000_000), depth=30)
    finally:
        ctmax.set_memory_limit(None)


def test_an_array_is_fitted_and_scored_in_parts_under_a_limit():
    symbols = np.random.default_rng(1).integers(0, 2, 3_000_000)
    options = {"depth": 40, "edges": "start"}

    def answers():
        return ctmax.fit(symbols, **options), ctmax.score(symbols, leaves="0,1,$", **options)

    expected = answers()
    ctmax.set_memory_limit(1 << 25)
    try:
        with pytest.raises(ValueError, match="use fit or score"):
            ctmax.top(symbols, **options)
        assert answers() == expected
    finally:
        ctmax.set_memory_limit(None)
