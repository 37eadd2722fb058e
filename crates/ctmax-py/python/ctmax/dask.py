"""Counting and fitting on a Dask cluster. Install it with the extra ``ctmax[dask]``.

Counts add up, so each shard is counted where it lies, and the results are merged in pairs. Tasks
have no side effects, so Dask simply repeats those of a worker that is lost.
"""

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, Unpack

try:
    import numpy as np
    from dask.delayed import Delayed, delayed
    from distributed import Client, Future, get_client
except ImportError as cause:
    raise ImportError(
        "ctmax.dask needs Dask; install it with: pip install 'ctmax[dask]'"
    ) from cause

from ctmax import _native
from ctmax._counts import Counts, count
from ctmax._model import Model
from ctmax._options import Prior, check_keywords, fitting, modelling, whole
from ctmax._parts import fit_in_parts
from ctmax._reading import Reading, Symbols, plain, reading, symbol_name, symbol_names

__all__ = ["count_chunks", "count_files", "fit_files"]

_Read = TypeVar("_Read")


def count_files(
    paths: Iterable[str | os.PathLike[str]],
    *,
    depth: int,
    edges: str | None = None,
    client: Client | None = None,
    **options: Unpack[Reading],
) -> Counts:
    """Counts files that every worker can read, as ``ctmax.count(*paths)`` would.

    Without an ``alphabet``, a first pass finds it.
    """
    check_keywords(options, Reading.__annotations__)
    model = modelling({"depth": depth, "edges": edges, "threads": 1})
    given = _for_each_file(options)
    files = _files(paths)
    client = client or get_client()
    if "alphabet" not in given:
        # Stating what was found would change the reading: a protein's N would be a symbol in DNA.
        surveys = [delayed(partial(_file_symbols, file, given))() for file in files]
        given = {**given, "extra_symbols": _sorted_union(surveys, client)}
    readers = [partial(_read_file, _count_file, file, given, model) for file in files]
    return _total([delayed(reader)() for reader in readers], client)


def fit_files(
    paths: Iterable[str | os.PathLike[str]],
    *,
    depth: int,
    edges: str | None = None,
    max_leaves: int | None = None,
    criterion: str | None = None,
    prior: Prior | None = None,
    estimator: str | None = None,
    threads: int = 0,
    client: Client | None = None,
    **options: Unpack[Reading],
) -> Model:
    """The model of files that every worker can read, as ``ctmax.fit(*paths)`` would find it.

    Each file is read once, and the tree is selected in parts. Only summaries and chosen subtrees come
    back, unless the prior or the estimator is ``"auto"``, which needs all the counts in one place.
    """
    check_keywords(options, Reading.__annotations__)
    choices = fitting(max_leaves, criterion)
    model = modelling(
        {
            "depth": operator.index(depth),
            "edges": edges,
            "prior": prior,
            "estimator": estimator,
            "threads": threads,
        }
    )
    if _native.needs_sequences(model):
        raise ValueError(
            "a back-off tree learns from all its data in order; give the files to ctmax.fit"
        )
    if "auto" in (prior, estimator):
        counts = count_files(paths, depth=depth, edges=edges, client=client, **options)
        return Model(counts._native.fit(choices, model))
    given = _for_each_file(options)
    readers = [partial(_read_file, _pack_file, file, given, model) for file in _files(paths)]
    return Model(fit_in_parts(readers, choices, model, client or get_client()))


def count_chunks(
    chunks: Any,
    *,
    depth: int,
    edges: str | None = None,
    alphabet: Symbols | None = None,
    as_: str | None = None,
    weight: None = None,
    client: Client | None = None,
) -> Counts:
    """Counts one sequence that comes in consecutive chunks, as if it were whole.

    ``chunks`` is a one-dimensional Dask array, or a list of strings, bytes, lists or arrays, or of
    delayed values or futures of them. Each is given the ``depth`` symbols before it, so they must not
    overlap already. Strings are read as ``symbols``, or as ``text``; bytes are read as ``bytes``.
    """
    if weight is not None:
        raise ValueError("weight names a column, and chunks have none; use count_files for tables")
    if as_ not in (None, "symbols", "text"):
        raise ValueError(f"as_ is {as_!r}; chunks of a string are 'symbols' or 'text'")
    if isinstance(chunks, str | bytes) or getattr(chunks, "ndim", 1) != 1:
        raise ValueError(
            "chunks must be a list of pieces of one sequence, or a one-dimensional Dask array"
        )
    depth = whole(depth, "depth")
    chunks = chunks.to_delayed() if hasattr(chunks, "to_delayed") else chunks
    pieces = [_piece(chunk, as_) for chunk in chunks]
    client = client or get_client()
    if alphabet is None:
        alphabet = _sorted_union([delayed(_piece_symbols)(piece) for piece in pieces], client)
    counter = partial(_count_shard, depth=depth, edges=edges, alphabet=symbol_names(alphabet))
    return _total([delayed(counter)(shard) for shard in _shards(pieces, depth)], client)


def _file_symbols(file: Path, options: Mapping[str, object]) -> set[str]:
    return set(_native.symbols_in(file, reading(options)))


def _files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def _for_each_file(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options in a form that can be pickled and used twice, even if they were iterators."""
    given = plain(options)
    if str(given.get("bins")).lstrip("+").isdigit():
        raise ValueError("quantiles would differ from file to file; give bins as cut points")
    if given.get("tick") is not None:
        raise ValueError("each file would get a clock of its own; give tick= to ctmax.count")
    return given


def _read_file(
    read: Callable[[Path, _native.Reading, Mapping[str, object]], _Read],
    file: Path,
    options: Mapping[str, object],
    model: Mapping[str, object],
) -> _Read | None:
    try:
        return read(file, reading(options), model)
    except ValueError:
        # One file may have no symbols. Any other fault is raised again by this second reading.
        if _native.symbols_in(file, reading(options)):
            raise
        return None


def _count_file(file: Path, options: _native.Reading, model: Mapping[str, object]) -> Counts:
    return Counts(_native.Counts.read([file], options, model))


def _pack_file(file: Path, options: _native.Reading, model: Mapping[str, object]) -> _native.Packed:
    return _native.Packed.read(file, options, model)


def _piece(chunk: Any, kind: str | None) -> Any:
    if isinstance(chunk, Delayed | Future):
        return delayed(_as_array)(chunk, kind)
    # A partial hides a plain list from Dask, which would search it for tasks.
    return delayed(partial(_as_array, chunk, kind))()


def _as_array(chunk: Any, kind: str | None) -> Any:
    """The chunk with one item for each symbol."""
    if isinstance(chunk, str):
        text = chunk if kind == "text" else "".join(chunk.split())
        return np.frombuffer(text.encode("utf-32-le"), "<U1")
    if isinstance(chunk, bytes | bytearray):
        return np.frombuffer(chunk, np.uint8)
    return np.asanyarray(chunk) if hasattr(chunk, "__array__") else np.fromiter(chunk, object)


def _shards(pieces: list[Any], depth: int) -> list[Any]:
    """Parts that between them score each position of the whole once.

    A part that starts or ends with a missing value has no edge there. So only the head, which is
    the first ``depth`` symbols, has the start, and only the last part has the end.
    """
    head = tail = np.empty(0)
    shards = []
    for piece in pieces:
        shards.append(delayed(_middle)(tail, piece))
        # Only the short ends form chains, so chunks still load in parallel.
        head = delayed(_first)(depth, head, delayed(_first)(depth, piece))
        tail = delayed(_last)(depth + 1, tail, delayed(_last)(depth + 1, piece))
    return [delayed(_start)(head, depth), *shards, delayed(_end)(tail)]


def _joined(*parts: Any) -> Any:
    filled = [part for part in parts if len(part) > 0] or [parts[0]]
    if len(filled) == 1:
        return filled[0]
    if len({part.dtype for part in filled}) > 1:
        filled = [part.astype(object) for part in filled]
    masks = np.concatenate([np.ma.getmaskarray(part) for part in filled])
    return np.ma.array(np.concatenate(filled), mask=masks)


def _first(length: int, *parts: Any) -> Any:
    return _joined(*parts)[:length].copy()


def _last(length: int, *parts: Any) -> Any:
    return _joined(*parts)[-length:].copy()


def _gap(like: Any) -> Any:
    return np.ma.array(np.zeros(1, like.dtype), mask=True)


def _start(head: Any, depth: int) -> Any:
    is_whole_sequence = len(head) < depth
    return head if is_whole_sequence else _joined(head, _gap(head))


def _middle(tail: Any, piece: Any) -> Any:
    """The last symbol waits for the next part, so that the end always has a symbol to follow."""
    symbols = _joined(tail, piece)[:-1]
    return _joined(_gap(symbols), symbols, _gap(symbols))


def _end(tail: Any) -> Any:
    return _joined(_gap(tail), tail)


def _count_shard(shard: Any, **options: Any) -> Counts | None:
    if all(symbol_name(value) is None for value in np.ma.compressed(shard)):
        return None
    # Each item is one symbol, however long. The cluster already has a task for each core.
    return count(shard, as_="tokens", threads=1, **options)


def _piece_symbols(piece: Any) -> set[str]:
    counts = _count_shard(piece, depth=0)
    return set(counts.alphabet if counts else ())


def _sorted_union(tasks: list[Any], client: Client) -> list[str]:
    return _native.sort_symbols(list(_pairwise(set.union, tasks, client) or ()))


def _merge(first: Counts | None, second: Counts | None) -> Counts | None:
    return first + second if first and second else first or second


def _total(tasks: list[Any], client: Client) -> Counts:
    counts = _pairwise(_merge, tasks, client)
    if not isinstance(counts, Counts):
        raise ValueError("the input has no symbols; give at least one file or chunk that has some")
    return counts


def _pairwise(combine: Callable[[Any, Any], Any], tasks: list[Any], client: Client) -> Any:
    while len(tasks) > 1:
        pairs = zip(tasks[::2], tasks[1::2], strict=False)
        unpaired = tasks[len(tasks) // 2 * 2 :]
        tasks = [delayed(combine)(*pair) for pair in pairs] + unpaired
    return client.compute(tasks[0]).result() if tasks else None
