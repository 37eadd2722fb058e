"""Every name, keyword and attribute of release 1, checked against that release's answers.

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

SAMPLE = FIXTURES / "source-sample.txt"
SOURCE = FIXTURES / "source.json"
ANSWERS = answers("answers.jsonl")

TABLE = {
    "as_": "csv",
    "alphabet": "1,0",
    "past": "00",
    "column": "dose",
    "group": "outcome",
    "header": True,
    "each_line": False,
    "encoding": "utf-8",
    "bins": [15],
}
CLASS = {"prior": "natural", "estimator": "dirichlet=1", "threads": 1}


def test_names_are_exported():
    classes = {"Counts", "Leaf", "Model", "ModelList", "Result", "SparseModel"}
    trees = {"count", "fit", "report", "sample", "score", "top", "yoyo"}
    others = {"compare", "compress", "decompress", "partition", "predict", "sparse"}
    assert classes | trees | others | {"__version__"} <= set(ctmax.__all__)
    assert {"count_chunks", "count_files"} <= set(ctmax.dask.__all__)
    assert isinstance(ctmax.__version__, str)


def test_functions_give_the_released_answers():
    assert_keeps(document(ctmax.fit(SAMPLE, depth=4, max_leaves=2)), ANSWERS["fit-bounded"])
    assert_keeps(document(ctmax.fit(SAMPLE, depth=2, each_line=True)), ANSWERS["fit-lines"])
    scored = ctmax.score("0110100", past="010", leaves="00,10,1")
    assert_keeps(document(scored), ANSWERS["score-leaves"])
    assert_keeps(document(ctmax.score(SAMPLE, model=SOURCE, depth=3)), ANSWERS["score-model"])
    lists = {
        "top": ctmax.top(SAMPLE, depth=3, n=3),
        "yoyo": ctmax.yoyo(SAMPLE, depth=3, max_leaves=4),
        "sample": ctmax.sample("0110100", past="010", n=5, seed=3),
    }
    for name, models in lists.items():
        assert isinstance(models, ctmax.ModelList) and isinstance(models, list)
        assert_keeps(list(map(document, models)), ANSWERS[name]["models"])
    assert_keeps(ctmax.compare(SAMPLE, depth=3, max_leaves=2, source=SOURCE), ANSWERS["compare"])
    assert_keeps(ctmax.predict(SAMPLE, depth=3, train=0.9), ANSWERS["predict"])
    assert_keeps(ctmax.predict(SAMPLE, model=SOURCE, train=100), ANSWERS["predict-model"])
    by_past = ctmax.partition(SAMPLE, class_=1, depth=2, recent_first=True, n=2)
    assert_keeps(by_past, ANSWERS["partition-past"])
    assert "A title" in ctmax.report(SAMPLE, title="A title")


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (ctmax.count, {"threads": 1}),
        (ctmax.fit, CLASS),
        (ctmax.top, CLASS),
        (ctmax.yoyo, {**CLASS, "max_leaves": 3}),
        (ctmax.sample, CLASS),
        (ctmax.score, {**CLASS, "leaves": ["0", "1"]}),
        (ctmax.report, CLASS),
        (ctmax.compare, CLASS),
        (ctmax.predict, CLASS),
        (ctmax.partition, {"estimator": "kt", "threads": 1}),
        (ctmax.sparse, {"threads": 1, "past": None}),
    ],
)
def test_functions_take_the_shared_keywords(function, keywords):
    assert function(FIXTURES / "trial.csv", depth=2, **TABLE | keywords)


def test_every_sort_of_input_is_taken():
    text = "".join(SAMPLE.read_text().split())
    digits = [int(digit) for digit in text]
    with SAMPLE.open("rb") as file:
        values = [text, text.encode(), bytearray(text, "ascii"), file, digits, iter(digits)]
        for value in [*values, np.array(digits), pd.Series(digits), pd.DataFrame({"x": digits})]:
            assert_keeps(document(ctmax.fit(value, depth=3)), ANSWERS["fit"])
    visits = pd.read_csv(FIXTURES / "visits.csv")
    model = ctmax.fit(visits, column="page", group="visitor", depth=2)
    assert_keeps(document(model), ANSWERS["fit-groups"])
    assert_keeps(document(ctmax.fit(text, "0110100", depth=2)), ANSWERS["fit-files"])
    assert_keeps(document(ctmax.fit(range(1, 41), bins=4, depth=1)), ANSWERS["fit-quantiles"])


def test_contexts_come_from_a_column_or_a_list():
    trial = pd.read_csv(FIXTURES / "trial.csv")
    result = ctmax.partition(
        trial, column="outcome", context_column="dose", class_=2, n=2, estimator="dirichlet=1"
    )
    assert_keeps(result, ANSWERS["partition-column"])
    falling = sorted(set(trial.dose), reverse=True)
    result = ctmax.partition(
        trial.outcome, contexts=trial.dose, context_order=falling, class_=2, n=1
    )
    assert_keeps(result, ANSWERS["partition-order"])


def test_counts_keep_their_members():
    counts = ctmax.count(SAMPLE, depth=3)
    assert isinstance(counts, ctmax.Counts)
    assert (counts.alphabet, counts.depth, counts.symbols) == (["0", "1"], 3, 4997)
    assert counts.merge(other=counts) == counts + counts != counts
    assert len({counts, pickle.loads(pickle.dumps(counts))}) == 1
    assert counts.fit(2, **CLASS) == ctmax.fit(counts, max_leaves=2, **CLASS)
    assert counts.fit(max_leaves=1).leaf_count == 1
    assert counts.top(2) == counts.top(n=2) != counts.top(n=2, **CLASS)
    assert counts.yoyo(2) == counts.yoyo(max_leaves=2) != counts.yoyo(2, **CLASS)
    assert counts.sample(3, 1) == counts.sample(n=3, seed=1) != counts.sample(3, 1, **CLASS)
    assert counts.score(SOURCE).bits == counts.score(leaves="00,10,1").bits
    assert counts.score(model=SOURCE, **CLASS).leaf_count == 3
    assert (len(counts.top()), len(counts.sample())) == (10, 100)


def test_released_pickles_load():
    shallow, deep, model = pickle.loads((FIXTURES / "released/objects.pickle").read_bytes())
    assert shallow == ctmax.count(SAMPLE, depth=3)
    assert deep == ctmax.count("0110100" * 9, depth=40)
    assert_keeps(document(model), ANSWERS["fit"])


def test_models_keep_their_members():
    released = ANSWERS["fit"]
    model = ctmax.Model.from_json(document=released)
    scores = ["evidence_bits", "log2_posterior", "max_log_likelihood", "aic", "bic", "bits"]
    for name in ["alphabet", "depth", "natural_code", "symbols", *scores]:
        assert_keeps(getattr(model, name), released[name])
    assert model.leaf_count == 3
    first = released["leaves"][0]
    assert model.leaves[0] == ctmax.Leaf(
        context=tuple(first["context"]),
        counts=first["counts"],
        probabilities=first["probabilities"],
        split_probability=first["split_probability"],
    )
    assert {"context", "count", "split_probability", "P(0)", "P(1)"} <= set(model.table())
    assert model.predict_proba(past=first["context"]) == first["probabilities"]
    assert len({model, ctmax.Model.from_json(model.to_json())}) == 1
    assert "<svg" in model.to_svg(rows=9) and "<svg" in model._repr_svg_()
    assert "digraph" in model.to_dot(rows=9)
    drawn = ctmax.Model.from_json(SOURCE).generate(n=300, seed=2, past="00")
    assert_keeps(document(ctmax.fit(drawn, depth=2)), ANSWERS["generate"])


def test_results_are_dictionaries_with_attributes():
    result = ctmax.predict("0110100", past="010", steps=True)
    assert isinstance(result, ctmax.Result) and isinstance(result, dict)
    assert result.symbols == len(result.steps) == 7
    first = {"position": 1, "symbol": "0", "predicted": "0", "probabilities": [0.5, 0.5]}
    assert_keeps(result.steps[0], first)


def test_sparse_models_keep_their_members():
    visits = FIXTURES / "visits.csv"
    model = ctmax.sparse(visits, column="page", group="visitor", depth=2, alphabet_size=50)
    assert isinstance(model, ctmax.SparseModel) and isinstance(model, ctmax.Result)
    assert_keeps(model, ANSWERS["sparse"])
    assert len(model.predict_proba(past=["home"])) == len(model.alphabet)
    assert "<svg" in model.to_svg(rows=9) and "<svg" in model._repr_svg_()


@pytest.mark.parametrize(
    "keywords",
    [
        {"method": "ctw", "as_": "bits", "depth": 8},
        {"method": "sparse", "block_size": 4096},
        {"best": True},
        {"max_leaves": 9, **CLASS},
    ],
)
def test_archives_take_their_keywords(keywords):
    archive = ctmax.compress(data=SAMPLE, **keywords)
    assert ctmax.decompress(archive=archive, memory=1 << 30, threads=1) == SAMPLE.read_bytes()


def test_failures_keep_their_classes():
    with pytest.raises(ValueError, match="absent"):
        ctmax.fit(Path("absent"))
    with pytest.raises(ValueError, match="nonsense"):
        ctmax.fit("01", prior="nonsense")
    with pytest.raises(TypeError, match="nonsense"):
        ctmax.fit("01", nonsense=1)


def test_dask_takes_its_keywords():
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        trial = FIXTURES / "trial.csv"
        counts = ctmax.dask.count_files(paths=[trial], depth=2, client=client, **TABLE)
        assert counts == ctmax.count(trial, depth=2, **TABLE)
        counts = ctmax.dask.count_chunks(
            chunks=["ab a", "b"], depth=2, alphabet="ba ", as_="text", client=client
        )
        assert counts == ctmax.count("ab ab", depth=2, alphabet="ba ", as_="text")
