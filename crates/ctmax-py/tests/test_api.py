import doctest
import json
import math
import os
import pickle
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

import ctmax
import jsonschema
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]
FIXTURES = ROOT / "fixtures"
SAMPLE = "".join((FIXTURES / "source-sample.txt").read_text().split())
CLI = os.environ.get("CTMAX", ROOT / "target" / "release" / "ctmax")


def command(*words):
    return subprocess.run(
        [CLI, *map(str, words)], capture_output=True, text=True, check=False, timeout=300
    )


def test_the_running_example():
    assert ctmax.fit("0110100", depth=3, past="010").evidence_bits == pytest.approx(
        8.430144, abs=1e-6
    )
    assert ctmax.score("0110100", leaves="00,10,1", past=[0, 1, 0]).bits["total"] == pytest.approx(
        14
    )
    assert doctest.testmod(ctmax).failed == 0


def test_the_manual_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    for page in ["README.md", "docs/python.md"]:
        examples = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.S))
        result = doctest.DocTestRunner().run(
            doctest.DocTestParser().get_doctest(examples, {}, page, page, 0)
        )
        assert result.attempted > 0 and result.failed == 0


def test_every_sort_of_input_gives_one_model():
    numbers = [int(symbol) for symbol in SAMPLE]
    forms = [
        SAMPLE.encode(),
        FIXTURES / "source-sample.txt",
        list(SAMPLE),
        numbers,
        iter(numbers),
        [numbers],
    ]
    forms += [
        np.array(numbers, kind)
        for kind in (np.int64, np.uint8, bool, float, object, "U1", "S1", ">i4")
    ]
    forms += [np.repeat(numbers, 2)[::2], np.array(numbers)[:, None]]
    forms += [pd.Series(numbers, dtype=kind) for kind in (int, "Int64", "category", "string")]
    expected = ctmax.fit(SAMPLE)
    assert [ctmax.fit(form) == expected for form in forms] == [True] * len(forms)
    assert ctmax.fit(pd.DataFrame({"x": numbers}), column="x") == expected


def test_numbers_keep_their_values():
    for values in ([-1, 0, 1], [250, 300, 10], [0, 10**12, -5], [0.5, 1.5, 10.0]):
        assert [float(name) for name in ctmax.count(np.array(values * 9)).alphabet] == sorted(
            values
        )
    assert ctmax.count(np.linspace(0, 1, 4000), bins=4).alphabet == list("0123")
    assert ctmax.count([0.1, 0.9, 0.2], bins=[0.5]).alphabet == ["0", "1"]


def test_several_sequences_and_missing_values():
    first, second = "0110100", "1110010"
    expected = ctmax.count(first, second, depth=2)
    rows = [[int(symbol) for symbol in text] for text in (first, second)]
    gapped = [*rows[0], None, *rows[1]]
    forms = [
        [first, second],
        rows,
        np.array(rows),
        gapped,
        np.array(gapped, float),
        pd.Series(gapped, dtype="Int64"),
    ]
    forms.append(np.ma.masked_equal([*rows[0], 9, *rows[1]], 9))
    assert expected.symbols == 10
    assert [ctmax.count(form, depth=2) == expected for form in forms] == [True] * len(forms)
    assert ctmax.count(["walk", "rest", "walk", "rest"]).alphabet == ["rest", "walk"]


@pytest.mark.parametrize(
    ("name", "keywords", "flags"),
    [
        (
            "fit",
            {"max_leaves": 2, "prior": "alpha=0.3"},
            ["--max-leaves", 2, "--prior", "alpha=0.3"],
        ),
        ("top", {"n": 4, "estimator": "dirichlet=1"}, ["-n", 4, "--estimator", "dirichlet=1"]),
        ("yoyo", {"max_leaves": 5}, ["--max-leaves", 5]),
        ("sample", {"n": 3, "seed": 7}, ["-n", 3, "--seed", 7]),
        ("score", {"model": FIXTURES / "source.json"}, ["--model", FIXTURES / "source.json"]),
        ("compare", {"source": FIXTURES / "source.json"}, ["--source", FIXTURES / "source.json"]),
        ("predict", {"train": 0.9}, ["--train", 0.9]),
        ("partition", {"class_": 2}, ["--class", 2]),
        ("sparse", {"alphabet_size": 5}, ["--alphabet-size", 5]),
    ],
)
def test_functions_mirror_the_command(name, keywords, flags):
    path = FIXTURES / "source-sample.txt"
    ours = getattr(ctmax, name)(path, depth=3, **keywords)
    if isinstance(ours, ctmax.ModelList):
        ours = {"models": [json.loads(model.to_json()) for model in ours]}
    elif isinstance(ours, ctmax.Model):
        ours = json.loads(ours.to_json())
    assert ours == json.loads(command(name, path, "--depth", 3, "--json", *flags).stdout)


def test_a_model_predicts_generates_pickles_and_draws():
    model = ctmax.fit(SAMPLE)
    assert model.predict_proba("110") == next(
        leaf.probabilities for leaf in model.leaves if leaf.context == ("1", "0")
    )
    assert ctmax.fit(model.generate(20_000, seed=1)).natural_code == model.natural_code == "11000"
    assert pickle.loads(pickle.dumps(model)) == model == ctmax.Model.from_json(model.to_json())
    assert (
        list(model.table()["context"]) == ["00", "10", "1"]
        and model.table()["count"].sum() == model.symbols
    )
    assert model._repr_svg_().startswith("<svg") and "<svg" in ctmax.report(SAMPLE)
    for result in (ctmax.top(SAMPLE), ctmax.compare(SAMPLE)):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_documents_follow_the_schema():
    schema = json.loads((ROOT / "docs" / "model.schema.json").read_text())
    for text in (ctmax.fit(SAMPLE).to_json(), (FIXTURES / "source.json").read_text()):
        jsonschema.validate(json.loads(text), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"leaves": [{"counts": [1]}]}, schema)


def test_steps_contexts_and_sparse_predictions():
    found = ctmax.predict(SAMPLE, train=4990, steps=True)
    losses = [-math.log2(step["probabilities"][int(step["symbol"])]) for step in found.steps]
    assert (
        found.log_loss_bits == pytest.approx(np.mean(losses)) and found.steps[0]["position"] == 4991
    )
    trial = pd.read_csv(FIXTURES / "trial.csv")
    cells = ctmax.partition(trial["outcome"], contexts=trial["dose"], class_=2).best["cells"]
    assert cells == [["0", "5"], ["10", "20", "40"], ["80"]]
    assert (
        ctmax.sparse(["to", "be", "or", "not", "to", "be"] * 200).predict_proba(["not", "to"])[0]
        > 0.99
    )


def test_counts_are_asked_again_merged_and_pickled():
    counts = ctmax.count(SAMPLE, depth=4)
    assert counts.fit(prior="uniform") == ctmax.fit(SAMPLE, depth=4, prior="uniform")
    assert counts.score(leaves=["00", "10", "1"]) == counts.top(1)[0] == counts.yoyo(3)[2]
    merged = ctmax.count(SAMPLE[:2000], depth=4) + ctmax.count(SAMPLE[1996:], depth=4)
    assert pickle.loads(pickle.dumps(merged)) == counts != merged + merged
    for other, words in [
        (ctmax.count(SAMPLE, depth=3), "depth"),
        (ctmax.count("012" * 9, depth=4), "alphabet"),
    ]:
        with pytest.raises(ValueError, match=words):
            counts.merge(other)


def test_archives_round_trip_and_suit_the_command(tmp_path):
    text = (FIXTURES / "visits.csv").read_bytes()
    for keywords in ({}, {"best": True}, {"method": "ctw"}, {"method": "sparse"}, {"as_": "bits"}):
        assert ctmax.decompress(ctmax.compress(text, **keywords)) == text
    command("compress", FIXTURES / "visits.csv", "-o", tmp_path / "visits.ctm")
    assert (tmp_path / "visits.ctm").read_bytes() == ctmax.compress(FIXTURES / "visits.csv")


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"depth": 9}, "lower depth= or give past="),
        ({"alphabet": "ab"}, "alphabet="),
        ({"prior": "alpha=2"}, "between 0 and 1"),
    ],
)
def test_bad_input_names_the_keyword(keywords, remedy):
    with pytest.raises(ValueError, match=remedy) as raised:
        ctmax.fit(FIXTURES / "running-example.txt", **keywords)
    assert "--" not in str(raised.value)


def test_a_missing_file_is_an_os_error_too():
    for call in (ctmax.fit, ctmax.compress, ctmax.Model.from_json):
        with pytest.raises(OSError, match="check the path") as raised:
            call(Path("missing"))
        assert isinstance(raised.value, ValueError)


def test_other_bad_input_raises_value_error():
    for data in (
        [],
        "",
        5,
        None,
        {"a": 1},
        [{"a"}],
        np.array([]),
        Path("missing"),
        str(FIXTURES / "lambda.fa"),
    ):
        with pytest.raises(ValueError):
            ctmax.fit(data)
    with pytest.raises(ValueError, match="depth"):
        ctmax.fit(SAMPLE, depth=-1)
    with pytest.raises(ValueError, match="truncated"):
        ctmax.decompress(ctmax.compress(SAMPLE)[:-3])
    with pytest.raises(TypeError, match="deepth"):
        ctmax.fit(SAMPLE, deepth=3)


def test_ctrl_c_stops_the_work():
    """The timer's thread runs only if the GIL is free. The call alone takes about a minute."""
    noise = np.random.default_rng(1).integers(0, 16, 30_000_000, np.uint8).tobytes()
    # A job started in the background inherits a SIGINT that is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ctmax.compress(noise, method="ctw", depth=5)
    for _ in range(100):
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.01:
            return
    pytest.fail("the workers went on")


def test_open_files_tables_and_columns_of_sequences():
    with (FIXTURES / "lambda.fa").open() as file:
        assert ctmax.count(file) == ctmax.count(FIXTURES / "lambda.fa")
    visits, keywords = pd.read_csv(FIXTURES / "visits.csv"), {"column": "PAGE", "group": "visitor"}
    expected = ctmax.count(FIXTURES / "visits.csv", **keywords)
    assert (
        ctmax.count(visits, **keywords)
        == expected
        == ctmax.count(visits.groupby("visitor")["page"].apply(list))
    )
    assert ctmax.count(
        pd.DataFrame({0: list("ab") * 9, 1: list("xyz") * 6}), column=1
    ).alphabet == list("xyz")
    parts = [SAMPLE[:400], SAMPLE[400:900]]
    assert ctmax.count(pd.Series(parts)) == ctmax.count(np.array(parts)) == ctmax.count(*parts)
    levels = pd.Categorical(["low", "high"] * 9, ["low", "mid", "high"], ordered=True)
    assert ctmax.partition([0, 1] * 9, contexts=levels, class_=2).contexts == ["low", "mid", "high"]
    with pytest.raises(ValueError, match="Path"):
        ctmax.fit("no/such/spikes.txt")
