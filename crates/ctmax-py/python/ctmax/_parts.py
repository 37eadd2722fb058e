"""Runs the steps of a fit in parts as Dask tasks. The steps themselves are in Rust.

Every result on the cluster comes from a task, and none is scattered. So Dask can make again
whatever a lost worker held.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import itemgetter
from typing import Any

from distributed import Client, Future, as_completed

from ctmax import _native

# So many parts for each thread keep all busy to the end, and each worker's share of memory small.
_PARTS_A_THREAD = 4

# Dask starts to spill at 60% of a worker's memory. These are the shares for sorting, and for files.
_SORTING_SHARE = 0.25
_FILES_SHARE = 0.25

# Keys that come from other workers are held as messages too, beside their sorted copy.
_COPIES_OF_EXCERPTS = 3

# A smaller part is not worth a task.
_SMALLEST_PART = 1 << 20

# A table of counts up to this size is quicker to fill and to send than any part is to sort.
_SMALL_TABLE = 1 << 24
_SORTING_A_TABLE = 10


@dataclass(frozen=True)
class _Job:
    """What a task needs in order to make the native job, which does not pickle."""

    summary: bytes
    fitting: tuple[int | None, bool | None]
    modelling: Mapping[str, object]

    def native(self) -> _native.Job:
        return _native.Job([self.summary], self.fitting, self.modelling)

    def align(self, file: _native.Packed) -> _native.Packed:
        return self.native().align(file)

    def sample(self, number: int, part_bytes: float, file: _native.Packed) -> bytes:
        return self.native().sample(file, number, part_bytes)

    def select(self, part: bytes, part_bytes: float, *files: _native.Packed) -> bytes:
        return self.native().select(list(files), part, part_bytes)

    def excerpts(self, parts: list[bytes], file: _native.Packed) -> list[bytes]:
        return self.native().excerpts(file, parts)

    def select_from(self, part: bytes, *excerpts: bytes) -> bytes:
        return self.native().select_from(list(excerpts), part)


@dataclass(frozen=True)
class _Plan:
    # The parts whose keys are sent at a time.
    wave: int
    part_bytes: float
    # Whether every worker gets all the packed files. Otherwise each part's keys are sent instead.
    copies_files: bool


def _plan(packed_bytes: float, sorting_bytes: float, files: int, client: Client) -> _Plan:
    client.wait_for_workers(1)
    threads = client.nthreads()
    workers = client.scheduler_info()["workers"].values()
    memory = min(worker["memory_limit"] or _native.memory_limit() or math.inf for worker in workers)
    copies_files = packed_bytes <= min(memory * _FILES_SHARE, sorting_bytes / len(threads))
    room = memory * _SORTING_SHARE / max(threads.values())
    room /= 1 if copies_files else _COPIES_OF_EXCERPTS
    even = sorting_bytes / (_PARTS_A_THREAD * sum(threads.values()))
    # The workers that hold the files also hold a wave's keys.
    wave = min(sum(threads.values()), files * max(threads.values()))
    return _Plan(wave, max(min(room, even), _SMALLEST_PART), copies_files)


def _submit(client: Client, task: Callable[..., Any], *inputs: Future[Any]) -> Future[Any]:
    # A file may change between calls, so no result is reused.
    return client.submit(task, *inputs, pure=False)


def _summary(modelling: Mapping[str, object], file: _native.Packed | None) -> bytes | None:
    return file.summary(modelling) if file else None


def _counts(file: _native.Packed) -> bytes:
    return file.counts().to_bytes()


def fit_in_parts(
    readers: Sequence[Callable[[], _native.Packed | None]],
    fitting: tuple[int | None, bool | None],
    modelling: Mapping[str, object],
    client: Client,
) -> _native.Model:
    """Each of ``readers`` packs one file, or finds it empty."""
    files = [_submit(client, reader) for reader in readers]
    summaries = client.gather(
        [_submit(client, partial(_summary, modelling), file) for file in files]
    )
    if not any(summaries):
        raise ValueError("the input has no symbols; give at least one file that has some")
    native = _native.Job([summary for summary in summaries if summary], fitting, modelling)
    job = _Job(native.summary(), fitting, modelling)
    files = [
        _submit(client, job.align, file)
        for file, summary in zip(files, summaries, strict=True)
        if summary
    ]

    packed_bytes, sorting_bytes, table_bytes = native.extent()
    if table_bytes <= min(_SMALL_TABLE, sorting_bytes / (_SORTING_A_TABLE * len(files))):
        tables = as_completed([_submit(client, _counts, file) for file in files])
        counts = (_native.Counts.from_bytes(table.result()) for table in tables)
        return reduce(_native.Counts.merge, counts).fit(fitting, modelling)

    plan = _plan(packed_bytes, sorting_bytes, len(files), client)
    samples = [
        _submit(client, partial(job.sample, number, plan.part_bytes), file)
        for number, file in enumerate(files)
    ]
    parts = native.divide(client.gather(samples), plan.part_bytes)
    model = native.join(_branches(job, parts, files, plan, client))
    if sequel := native.sequel(model):
        job = replace(job, summary=sequel)
        model = job.native().join(_branches(job, parts, files, plan, client))
    return model


def _branches(
    job: _Job, parts: list[bytes], files: list[Future[Any]], plan: _Plan, client: Client
) -> list[bytes]:
    """What each part leaves."""
    if plan.copies_files:
        select = [partial(job.select, part, plan.part_bytes) for part in parts]
        return list(client.gather([_submit(client, task, *files) for task in select]))
    branches: list[bytes] = []
    # One wave ends before the next starts, or excerpts would pile up.
    for first in range(0, len(parts), plan.wave):
        branches += client.gather(_wave(job, parts[first : first + plan.wave], files, client))
    return branches


def _wave(
    job: _Job, parts: list[bytes], files: list[Future[Any]], client: Client
) -> list[Future[Any]]:
    """Each file is scanned once for all of ``parts``, and only a part's own keys go to its worker."""
    scans = [_submit(client, partial(job.excerpts, parts), file) for file in files]
    return [
        _submit(
            client,
            partial(job.select_from, part),
            *client.map(itemgetter(place), scans, pure=False),
        )
        for place, part in enumerate(parts)
    ]
