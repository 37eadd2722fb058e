import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import ctmax
import ctmax.dask
import dask.array
import numpy as np
import pytest
from dask import delayed
from distributed import Client, LocalCluster, WorkerPlugin

BASES = np.random.default_rng(1).choice(4, 60_000, p=[0.5, 0.2, 0.2, 0.1])
TEXT = "".join("ACGT"[base] for base in BASES)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("depth", [0, 3, 8, 40])
def test_chunks_equal_the_whole(client, depth):
    cuts = [0, 2, 2, 3, 10_000, 10_001, 45_000, len(TEXT)]
    chunks = [TEXT[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]
    ours, whole = ctmax.dask.count_chunks(chunks, depth=depth), ctmax.count(TEXT, depth=depth)
    assert ours == whole and ours.fit().to_json() == whole.fit().to_json()


def test_arrays_and_missing_values(client):
    assert ctmax.dask.count_chunks(dask.array.from_array(BASES, 7000), depth=5) == ctmax.count(
        BASES, depth=5
    )
    chunks = [["a", "b", None], [None], ["b", "a"], ["b", None, "a"], ["a", "c"]]
    assert ctmax.dask.count_chunks(chunks, depth=2) == ctmax.count(sum(chunks, []), depth=2)


def test_files_share_one_alphabet(client, tmp_path):
    paths = [tmp_path / f"{index}.fa" for index in range(3)]
    for path, bases in zip(paths, [TEXT, "AC" * 50, "G"], strict=True):
        path.write_text(f">x\n{bases}\n")
    assert ctmax.dask.count_files(paths, depth=4, client=client) == ctmax.count(*paths, depth=4)
    with pytest.raises(ValueError, match="'G'"):
        ctmax.dask.count_files(paths[2:], depth=4, alphabet="AC")


def test_a_worker_restarted_midway_changes_nothing(client, tmp_path):
    def wait_until(condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert time.monotonic() < deadline, "waited too long"
            time.sleep(0.02)

    def is_midway():
        return len(list(tmp_path.glob("started-*"))) > 6

    def load(index):
        (tmp_path / f"started-{index}").touch()
        # Later chunks wait for the restart, so it is sure to fall midway.
        wait_until(lambda: not is_midway() or (tmp_path / "restarted").exists())
        return BASES[index * 3000 : (index + 1) * 3000]

    chunks = [delayed(load)(index) for index in range(20)]
    with ThreadPoolExecutor() as threads:
        counting = threads.submit(
            ctmax.dask.count_chunks, chunks, depth=6, alphabet="0123", client=client
        )
        try:
            wait_until(lambda: is_midway() or counting.done())
            before = set(client.nthreads())
            client.restart_workers([min(before)], timeout=120)
            assert not counting.done() and set(client.nthreads()) != before
        finally:
            (tmp_path / "restarted").touch()
        assert counting.result(timeout=120) == ctmax.count(BASES, depth=6)


@pytest.mark.parametrize("edges", ["skip", "start", "both"])
def test_any_cuts_keep_the_edges(client, edges):
    random = np.random.default_rng(2)
    for depth in [0, 1, 2, 3] * 3:
        whole = ["a", *random.choice(["a", "b", "a", None], random.integers(7)).tolist()]
        cuts = [0, *sorted(random.integers(len(whole) + 1, size=2)), len(whole)]
        chunks = [whole[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]
        ours = ctmax.dask.count_chunks(chunks, depth=depth, edges=edges)
        assert ours == ctmax.count(whole, depth=depth, edges=edges), chunks


def test_a_short_chunk_of_long_labels(client):
    first, second = "a label that is rather long", "another label, just as long"
    chunks = [[first, second] * 50, [first]]
    assert ctmax.dask.count_chunks(chunks, depth=0) == ctmax.count(sum(chunks, []), depth=0)


@pytest.mark.parametrize("values", [BASES[:90], BASES[:90] * 1000, BASES[:90] / 2, list(TEXT[:90])])
def test_masked_values_are_missing(client, values):
    masked = np.ma.array(values, mask=np.arange(90) % 7 == 0)
    expected = ctmax.count(masked.tolist(), depth=2)
    assert ctmax.count(masked, depth=2) == expected
    assert ctmax.dask.count_chunks([masked[:1], masked[1:40], masked[40:]], depth=2) == expected
    lazy = dask.array.from_array(masked, 20, asarray=False)
    assert ctmax.dask.count_chunks(lazy, depth=2) == expected


@pytest.mark.parametrize("bins", [2, "2", np.int64(2)])
def test_quantiles_are_refused(bins):
    with pytest.raises(ValueError, match="quantiles"):
        ctmax.dask.count_files(["a", "b"], depth=1, bins=bins)


def test_files_read_as_they_would_together(client, tmp_path):
    paths = [tmp_path / f"{index}.fa" for index in range(3)]
    for path, letters in zip(paths, ["NNNN", "ACGNNTTAC", "MNQELLFI"], strict=True):
        path.write_text(f">x\n{letters}\n")
    assert ctmax.dask.count_files(paths, depth=1) == ctmax.count(*paths, depth=1)
    stated = {"depth": 1, "alphabet": "ACGT"}
    assert ctmax.dask.count_files(paths[:2], **stated) == ctmax.count(*paths[:2], **stated)
    with pytest.raises(ValueError, match="no symbols"):
        ctmax.dask.count_files(paths[:1], depth=1)


def test_files_take_weights_and_edges(client, tmp_path):
    paths = [tmp_path / "whole.csv", tmp_path / "fractions.csv"]
    paths[0].write_text("path,n\na > b > a,3\nb,2\n")
    paths[1].write_text("path,n\nc > a > c,0.25\n")
    keywords = {"column": "path", "weight": "n", "edges": "both", "depth": 2}
    counts = ctmax.dask.count_files(paths, **keywords)
    assert counts == ctmax.count(*paths, **keywords) and counts.symbols == 17
    with pytest.raises(ValueError, match="count_files"):
        ctmax.dask.count_chunks(["ab"], depth=1, weight="n")


@pytest.fixture(scope="module")
def genomes(tmp_path_factory):
    """Files with repeats and a long run. One lacks some of the bases, and one is empty."""
    folder = tmp_path_factory.mktemp("genomes")
    random = np.random.default_rng(3)
    others = "".join(random.choice(list("ACGT"), 400_000))
    texts = [TEXT + TEXT[:500] * 40 + others, "AC" * 50, "NNN", others[:9000] + "A" * 300_000]
    paths = [folder / f"{index}.fa" for index in range(len(texts))]
    for path, bases in zip(paths, texts, strict=True):
        path.write_text(f">x\n{bases}\n")
    return paths


@pytest.mark.parametrize(
    "keywords",
    [
        {"depth": 0},
        {"depth": 3, "max_leaves": 4},
        {"depth": 24},
        {"depth": 40, "edges": "both", "prior": "natural", "estimator": "beta=0.3"},
        {"depth": 14, "criterion": "bic"},
        {"depth": 14, "max_leaves": 30},
        {"depth": 5, "prior": "auto"},
    ],
)
@pytest.mark.parametrize("files_share", [0.25, 0])
def test_a_fit_equals_that_of_one_process(client, genomes, keywords, files_share, monkeypatch):
    # With no room for the files, each part's keys are sent instead.
    monkeypatch.setattr("ctmax._parts._FILES_SHARE", files_share)
    assert ctmax.dask.fit_files(genomes, **keywords) == ctmax.fit(*genomes, **keywords)


@pytest.mark.parametrize("files_share", [0.25, 0])
def test_a_fit_survives_a_killed_worker(client, genomes, tmp_path, files_share, monkeypatch):
    monkeypatch.setattr("ctmax._parts._FILES_SHARE", files_share)
    killed = tmp_path / "killed"

    class KillOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and str(key).startswith("select") and not killed.exists():
                killed.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(KillOnce(), name="kill")
    try:
        model = ctmax.dask.fit_files(genomes, depth=24)
    finally:
        client.wait_for_workers(2)
        client.unregister_worker_plugin("kill")
    assert killed.exists() and model == ctmax.fit(*genomes, depth=24)


def test_a_fit_says_what_is_wrong(client, genomes, tmp_path):
    with pytest.raises(ValueError, match="no symbols"):
        ctmax.dask.fit_files(genomes[2:3], depth=2)
    with pytest.raises(ValueError, match="nothing is left to score"):
        ctmax.dask.fit_files(genomes[1:2], depth=200)
    with pytest.raises(ValueError, match="back-off"):
        ctmax.dask.fit_files(genomes, depth=2, estimator="backoff")
    with pytest.raises(ctmax.FileError, match="absent.fa"):
        ctmax.dask.fit_files([tmp_path / "absent.fa"], depth=2)
