"""Every name, keyword and attribute that release 2 added, checked against that release's answers.

Frozen: add tests for later releases, and never change these to make a change pass.
"""

import pickle
from pathlib import Path

import ctmax
import ctmax.dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from released import FIXTURES, answers, assert_keeps, document

ANSWERS = answers("2/answers.jsonl")

# Answers name their files as the recorded calls did, from the repository's root.
SAMPLE = Path("fixtures/source-sample.txt")
TICKETS = Path("fixtures/tickets.csv")
FLOODS = Path("fixtures/floods.csv")
CASES = Path("fixtures/cases")
GOLDEN = Path("fixtures/golden")

LOG = {"column": "step", "group": "ticket", "order_by": "time", "edges": "both", "depth": 2}
YEARS = {"column": "flood", "name": "year", "depth": 1}
LIVES = {"columns": "m1:m5", "weight": "w", "name": "id"}
STEPS = {"column": "step", "group": "case", "order_by": "at"}
SHALLOW = {"edges": "both", "depth": 1}
CLASS = {"prior": "natural", "estimator": "dirichlet=1", "threads": 1}


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch):
    monkeypatch.chdir(FIXTURES.parent)


def test_names_are_exported():
    classes = {"ContextTreeClassifier", "FileError", "Picture", "SharedModel", "Track"}
    questions = {"classify", "contrast", "entropy", "scan", "segment", "train"}
    assert classes | questions | {"memory_limit", "set_memory_limit"} <= set(ctmax.__all__)


@pytest.mark.parametrize(
    ("name", "data", "keywords"),
    [
        ("fit-edges-both", TICKETS, LOG),
        ("fit-bic", SAMPLE, {"depth": 4, "criterion": "bic"}),
        ("fit-aic", SAMPLE, {"depth": 4, "criterion": "aic", "max_leaves": 2}),
        ("fit-auto", SAMPLE, {"depth": 3, "prior": "auto", "estimator": "auto"}),
        ("fit-weights", CASES / "wide.csv", {**LIVES, "edges": "start", "depth": 1}),
        ("read-columns", CASES / "wide.csv", {"columns": ["m2", "m1", "m3", "m4"], **SHALLOW}),
        ("read-split", CASES / "dashes.txt", {"as_": "paths", "split": "-", **SHALLOW}),
        ("read-sheet", CASES / "book.xlsx", {"sheet": "log", **STEPS, **SHALLOW}),
        ("read-xz", CASES / "wide.csv.xz", {"columns": "m1:m5", "separator": ",", "depth": 0}),
        (
            "read-dmy",
            "case,step,at\nk,a,01/02/2024\nk,b,02/01/2024\n",
            {"date_order": "dmy", "prior": "alpha=0.01", **STEPS, **SHALLOW},
        ),
    ],
)
def test_fit_takes_the_new_keywords(name, data, keywords):
    assert_keeps(document(ctmax.fit(data, **keywords)), ANSWERS[name])


def test_frames_and_lists_are_read_as_their_files():
    lines = (CASES / "paths.txt").read_text().splitlines()
    models = {
        "fit-edges-both": ctmax.fit(pd.read_csv(TICKETS, parse_dates=["time"]), **LOG),
        "fit-weights": ctmax.fit(pd.read_csv(CASES / "wide.csv"), **LIVES, edges="start", depth=1),
        "read-paths": ctmax.fit(lines, **SHALLOW),
        "read-split": ctmax.fit(["A-B-B-C", "A-A-B-C", "B-C-C-A"], split="-", **SHALLOW),
    }
    for name, model in models.items():
        assert_keeps(document(model), ANSWERS[name])


@pytest.mark.parametrize(
    ("name", "path", "keywords"),
    [
        ("predict-edges", TICKETS, LOG),
        (
            "predict-train-on",
            CASES / "paths.txt",
            {"train_on": CASES / "paths.txt", "per_sequence": True, **SHALLOW},
        ),
        ("predict-v2-both", TICKETS, {**LOG, "model": GOLDEN / "model-v2-both.json"}),
        ("classify-defaults", TICKETS, {**LOG, "by": "team"}),
        ("classify-folds", TICKETS, {**LOG, "by": "team", "folds": 4, "seed": 3}),
        ("contrast", TICKETS, {**LOG, "by": "team"}),
        ("scan", FLOODS, {**YEARS, "window": 100, "step": 80}),
        ("scan-model", SAMPLE, {"window": 2000, "model": Path("fixtures/source.json")}),
        ("segment", FLOODS, YEARS),
        ("segment-limits", FLOODS, {**YEARS, "max_changes": 1, "resolution": 10, "min_length": 20}),
    ],
)
def test_functions_give_the_released_answers(name, path, keywords):
    function = getattr(ctmax, name.split("-")[0])
    result = function(path, **keywords)
    assert isinstance(result, ctmax.Result)
    assert_keeps(result, ANSWERS[name])


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (ctmax.classify, {"by": "team"}),
        (ctmax.contrast, {"by": "team"}),
        (ctmax.entropy, {"draws": 9}),
        (ctmax.scan, {"window": 5}),
        (ctmax.segment, {}),
    ],
)
def test_functions_take_the_shared_keywords(function, keywords):
    reading = {"as_": "csv", "header": True, "encoding": "utf-8", "separator": ","}
    assert function(TICKETS, **LOG | {"edges": "start"}, **reading, **CLASS, **keywords)


def test_entropy_is_near_the_released_answer():
    released = {key: ANSWERS["entropy"][key] for key in ["mean", "sd", "interval", "draws"]}
    counts = ctmax.count(SAMPLE, depth=3)
    for result in [ctmax.entropy(SAMPLE, depth=3), counts.entropy(1000, 2)]:
        assert_keeps(result, released, tolerance=0.01)
        assert type(result.simulated) is type(result.unsettled) is int
    assert counts.entropy(draws=9, seed=1, **CLASS) == ctmax.entropy(
        counts, draws=9, seed=1, **CLASS
    )


def test_groups_are_inputs_labels_or_a_dictionary():
    slow, quick = "aab" * 50, "ab" * 50
    by_name = ctmax.classify({"slow": slow, "quick": quick}, new="abaabaab", depth=2)
    assert by_name.sequences[0]["class"] == "slow"
    by_labels = ctmax.contrast([list(slow), list(quick)], by=["x", "y"], depth=1)
    by_place = ctmax.contrast(slow, quick, depth=1)
    assert (by_labels.groups, by_place.groups) == (["x", "y"], ["1", "2"])
    assert by_labels.leaves == by_place.leaves
    few = "".join(TICKETS.read_text().splitlines(keepends=True)[:40])
    assert_keeps(ctmax.classify(TICKETS, by="team", new=few, **LOG), ANSWERS["classify-new"])


def test_pictures_and_tracks_keep_their_members():
    contrast = ctmax.contrast(TICKETS, by="team", **LOG)
    tracks = [ctmax.segment(FLOODS, **YEARS), ctmax.scan(FLOODS, window=190, **YEARS)]
    for picture in [contrast, *tracks]:
        assert isinstance(picture, ctmax.Picture)
        assert "<svg" in picture.to_svg() and "<svg" in picture._repr_svg_()
    for track in tracks:
        assert isinstance(track, ctmax.Track)
        assert track.to_csv().startswith("name,start,end,symbols,bits,")
        assert track.to_bed().startswith("fixtures/floods.csv\t0\t190\t")
        assert track.to_bedgraph().startswith("fixtures/floods.csv\t")


def test_counts_and_models_keep_their_new_members():
    counts = ctmax.count(CASES / "wide.csv", **LIVES, edges="start", depth=1)
    assert (counts.edges, counts.symbols) == ("start", 14.5)
    assert counts.fit(criterion="aic") == ctmax.fit(counts, criterion="aic")
    model = counts.fit()
    assert (model.edges, model.prior, model.estimator) == ("start", "standard", "kt")
    assert (model.cuts, model.symbols) == (None, 14.5)
    assert model.leaves[-1].counts == ANSWERS["fit-weights"]["leaves"][-1]["counts"]
    assert ctmax.Model.from_json(GOLDEN / "model-v1-bins.json").cuts == [10, 40]
    drawn = ctmax.Model.from_json(GOLDEN / "model-v2-both.json").generate(300, seed=2)
    assert drawn[0] == ["Open ticket", "Triage", "Fix", "Review", "Close"]


def test_the_classifier_keeps_its_members():
    keywords = {"edges": "both", "split": ">", **CLASS}
    classifier = ctmax.ContextTreeClassifier(1, **keywords)
    assert classifier.get_params(deep=True).items() >= {"depth": 1, **keywords}.items()
    assert classifier.set_params(depth=2) is classifier and classifier.depth == 2
    assert ctmax.ContextTreeClassifier(depth=2).edges == "start"
    paths = ["a > a > b", "b > a"]
    assert classifier.fit(X=paths, y=["x", "y"], sample_weight=[3, 2]) is classifier
    assert classifier.classes_.tolist() == classifier.predict(X=paths).tolist() == ["x", "y"]
    assert classifier.predict_proba(X=paths).sum(axis=1) == pytest.approx(np.ones(2))
    assert classifier.score(X=paths, y=["x", "x"], sample_weight=[3, 1]) == 0.75


def test_shared_models_keep_their_members():
    file = (GOLDEN / "shared/urls.model").read_bytes()
    model = ctmax.SharedModel.from_bytes(data=file)
    assert (model.to_bytes(), model.training) == (file, None)
    assert_keeps(model.info(), ANSWERS["info-shared-model"] | {"memory": model.info()["memory"]})
    records = (GOLDEN / "shared/records.txt").read_bytes().splitlines()
    codes = list(map(bytes.fromhex, (GOLDEN / "shared/records.hex").read_text().splitlines()))
    assert (model.encode(record=records[0]), model.decode(code=codes[0])) == (codes[0], records[0])
    assert model.encode_batch(records=records, threads=1) == codes
    assert model.decode_batch(codes=codes, threads=1) == records
    assert ctmax.decompress(GOLDEN / "shared/records.ctm", model=model) == b"".join(records)
    assert ctmax.decompress(ctmax.compress(records[0], model=model), model=model) == records[0]

    trained = ctmax.train(records=filter(None, records), max_size=2048, threads=1)
    assert trained.training.keys() >= ANSWERS["train"].keys()
    assert trained.training["given"] == ANSWERS["train"]["given"]
    assert len({trained, ctmax.train(filter(None, records), 2048), model}) == 2


def test_released_pickles_load():
    old = pickle.loads((FIXTURES / "released/2/objects.pickle").read_bytes())
    assert old["table"] == ctmax.count(SAMPLE, depth=3)
    assert old["weighted-table"] == ctmax.count(CASES / "wide.csv", **LIVES, edges="both", depth=0)
    assert old["weighted-positions"] == ctmax.count(
        CASES / "wide.csv", **LIVES, edges="both", depth=40
    )
    assert old["bins"].fit().cuts == [10, 40]
    assert_keeps(document(old["model"]), ANSWERS["fit-weights"])
    assert_keeps(list(map(document, old["top"])), ANSWERS["top-edges"]["models"])
    for name in ["predict-edges", "contrast", "segment"]:
        assert isinstance(old[name], ctmax.Result)
        assert_keeps(old[name], ANSWERS[name])
    assert old["classifier"].predict(["aabaab", "abab"]).tolist() == ["slow", "quick"]
    assert old["shared"].info()["id"] == ANSWERS["train"]["model"]["id"]
    assert_keeps(old["shared"].training, ANSWERS["train"])


def test_the_memory_limit_is_set_and_read():
    ctmax.set_memory_limit(size=1 << 26)
    try:
        assert ctmax.memory_limit() == 1 << 26
    finally:
        ctmax.set_memory_limit(None)


def test_a_file_error_is_of_two_classes():
    with pytest.raises(ctmax.FileError, match="absent") as caught:
        ctmax.fit(Path("absent"))
    assert isinstance(caught.value, OSError) and isinstance(caught.value, ValueError)


def test_dask_takes_the_new_keywords():
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        wide = (CASES / "wide.csv").resolve()
        counts = ctmax.dask.count_files([wide], **LIVES, **SHALLOW)
        assert counts == ctmax.count(wide, **LIVES, **SHALLOW)
        counts = ctmax.dask.count_chunks(["aba", "b"], weight=None, **SHALLOW)
        assert counts == ctmax.count("abab", **SHALLOW)
