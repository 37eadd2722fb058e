"""Back-off trees, forecasts and missing values."""

import json
import math
import pickle
from pathlib import Path

import ctmax
import jsonschema
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]
TICKETS = ROOT / "fixtures/tickets.csv"
LOG = {"column": "step", "group": "ticket", "order_by": "time"}
MODEL = ctmax.fit(TICKETS, edges="both", estimator="backoff", **LOG)


def test_a_back_off_model_is_a_model():
    worked = ctmax.fit("abaabbab", edges="start", depth=2, estimator="backoff=0.5,1")
    assert worked.evidence_bits == pytest.approx(9.642860)
    assert math.isnan(worked.aic) and worked.estimator == "backoff=0.5,1"
    assert ctmax.fit(pd.read_csv(TICKETS), edges="both", estimator="backoff", **LOG) == MODEL
    assert pickle.loads(pickle.dumps(MODEL)) == MODEL
    assert MODEL.table()["count"].sum() == 1450
    schema = json.loads((ROOT / "docs/model.schema.json").read_text())
    jsonschema.validate(json.loads(MODEL.to_json()), schema)
    assert "matter most" in ctmax.report(TICKETS, edges="both", estimator="backoff", **LOG)
    with pytest.raises(ValueError, match="in their order"):
        ctmax.count("abab").fit(estimator="backoff")
    with pytest.raises(ValueError, match="max_leaves="):
        ctmax.fit("abab", estimator="backoff", max_leaves=2)


def test_the_classifier_backs_off():
    sequences = [[first, first + step, first + 2 * step] for step in (0, 1) for first in range(60)]
    labels = ["stays"] * 60 + ["climbs"] * 60
    classifier = ctmax.ContextTreeClassifier(estimator="backoff").fit(sequences * 3, labels * 3)
    restored = pickle.loads(pickle.dumps(classifier))
    assert restored.predict([[7, 7, 7], [7, 8, 9]]).tolist() == ["stays", "climbs"]


def test_whole_numbers_in_lists_of_lists_are_labels():
    cases = [[2 * case, 2 * case + 1] for case in range(800)]
    assert len(ctmax.count(cases, depth=1).alphabet) == 1600
    assert len(ctmax.fit(list(range(1600)), estimator="backoff").alphabet) == 1600
    with pytest.raises(ValueError, match="measurements"):
        ctmax.count(list(range(1600)))


def test_every_form_of_one_open_case_gets_the_same_forecast():
    case = ["Open ticket", "Triage"]
    expected = ctmax.forecast(case, model=MODEL, until="Review").sequences[0]
    assert expected["next"][0]["probability"] == pytest.approx(max(MODEL.predict_proba(case)))
    assert {chance["symbol"] for chance in expected["first"]} == {"Review", "$"}
    frame = pd.DataFrame({"ticket": "T", "step": case[::-1], "time": [2, 1]})
    for form in (case, [case], np.array(case), " > ".join(case), [" > ".join(case)], frame):
        found = ctmax.forecast(form, train_on=TICKETS, until=["Review"], **LOG).sequences[0]
        assert found | {"name": ""} == expected | {"name": ""}
    assert ctmax.forecast([], model=MODEL).sequences[0]["next"][0]["symbol"] == "Open ticket"
    with pytest.raises(ValueError, match="model= or train_on="):
        ctmax.forecast(case)


def test_long_labels_are_not_taken_for_sequences():
    case = ["registration at the front desk", "blood sample taken by a nurse"]
    found = ctmax.forecast(case, train_on=[[*case, "discharge"]] * 5)
    assert [row["next"][0]["symbol"] for row in found.sequences] == ["discharge"]


def test_fill_returns_the_completed_sequences():
    days = [["rest", "walk", "run"] * 3] * 20 + [[None, "walk", "run", "rest", np.nan, "run"]]
    filled = ctmax.fill(days)
    assert filled.sequences[-1] == ["rest", "walk", "run"] * 2
    assert [(gap["position"], gap["exact"]) for gap in filled.gaps] == [(1, True), (5, True)]
    case = ["Open ticket", None, None, None, "Review", "Close"]
    draws = {
        tuple(ctmax.fill(case, model=MODEL, draw=True, seed=seed).sequences[0]) for seed in range(9)
    }
    assert all(draw[0] == "Open ticket" and None not in draw for draw in draws)
