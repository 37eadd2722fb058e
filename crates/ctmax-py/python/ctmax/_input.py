"""Python values → sequences. Other libraries are used only if the values come from them."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeAlias

from ctmax import _native
from ctmax._codes import is_array, narrow_codes, wide_codes
from ctmax._errors import FileError
from ctmax._frames import load_frames, load_paths
from ctmax._reading import reading, symbol_name
from ctmax._tables import adapted, is_foreign, is_table

Input: TypeAlias = str | bytes | os.PathLike[str] | Iterable[Any]


def _strings(values: Iterable[Any], options: Mapping[str, Any]) -> str:
    """What Rust takes the strings among the first of ``values`` to be."""
    sample = [value for value in islice(values, _native.SAMPLE) if isinstance(value, str)]
    # Only these options bear on it, and the others may be iterators that serve once.
    return reading({key: options.get(key) for key in ("as_", "split")}).strings(sample)


def refuse_file_name(text: str) -> None:
    if _native.is_file_name(text):
        raise ValueError(
            f"{text!r} looks like a file's name, and a string is read as the contents; pass pathlib.Path({text!r})"
        )


def parts_of(inputs: Iterable[Any], options: Mapping[str, Any]) -> list[Any]:
    """One item for each file, table or sequence."""
    parts: list[Any] = []
    for item in map(adapted, inputs):
        if isinstance(item, str):
            refuse_file_name(item)
        if isinstance(item, str | bytes | os.PathLike) or is_table(item):
            parts.append(item)
        elif isinstance(item, io.IOBase):
            parts.append(item.read())
        elif isinstance(item, bytearray | memoryview):
            parts.append(bytes(item))
        elif is_array(item) and item.ndim > 1:
            parts += parts_of(_rows(item), options)
        elif is_array(item) and item.ndim == 1:
            several = item.dtype.kind in "OUT" and _holds_several(
                list(islice(item, _native.SAMPLE)), options
            )
            parts += _several(item, options) if several else [item]
        elif isinstance(item, Iterable) and not (isinstance(item, Mapping | Set) or is_array(item)):
            values = item if isinstance(item, list | tuple) else list(item)
            parts += _several(values, options) if _holds_several(values, options) else [values]
        else:
            raise ValueError(
                f"a {type(item).__name__} is not a sequence; give a string, bytes, a list, an array or a Path"
            )
    return parts


def _several(sequences: Any, options: Mapping[str, Any]) -> list[Any]:
    """Lists of labels are judged together. By itself, ``["check"]`` would pass for five symbols."""
    if all(isinstance(sequence, list | tuple) for sequence in sequences):
        start = list(islice(chain.from_iterable(sequences), _native.SAMPLE))
        if all(isinstance(item, str) for item in start) and not _holds_several(start, options):
            return list(sequences)
    return parts_of(sequences, options)


def _rows(matrix: Any) -> Any:
    # A single column is one sequence, not many of one symbol.
    return [matrix.reshape(-1)] if matrix.size == len(matrix) else matrix


def _holds_several(values: Sequence[Any], options: Mapping[str, Any]) -> bool:
    if not values:
        return False
    start = values[: _native.SAMPLE]
    kind = options.get("as_")
    if all(isinstance(value, str) for value in start):
        return _strings(start, options) == "Sequences"
    if all(isinstance(value, bytes) for value in start):
        return kind != "tokens"
    first = values[0]
    is_sequence = isinstance(first, list | tuple | os.PathLike) or is_foreign(first)
    return is_sequence or is_table(first) or getattr(first, "ndim", 0) > 0


def paths_of(parts: list[Any]) -> list[Path] | None:
    return (
        [Path(part) for part in parts]
        if all(isinstance(part, os.PathLike) for part in parts)
        else None
    )


def contents(part: str | bytes | os.PathLike[str]) -> bytes:
    if not isinstance(part, os.PathLike):
        return part.encode() if isinstance(part, str) else bytes(part)
    try:
        return Path(part).read_bytes()
    except OSError as cause:
        raise FileError(f"{part}: cannot read it: {cause.strerror}; check the path") from cause


def load(parts: list[Any], options: Mapping[str, Any], contexts: Any = None) -> _native.Data:
    """Reads what ``parts_of`` returned. ``contexts`` has one for each symbol, or each row."""
    contexts = adapted(contexts)
    is_ordered = getattr(getattr(contexts, "dtype", None), "ordered", False)
    if is_ordered and options.get("context_order") is None:
        options = {**options, "context_order": contexts.dtype.categories}
    if parts and all(map(is_table, parts)):
        return load_frames(parts, options, contexts)
    if contexts is None and all(isinstance(part, str | bytes | os.PathLike) for part in parts):
        if (paths := paths_of(parts)) is not None:
            return _native.read_files(paths, reading(options))
        return _native.read_contents(list(map(contents, parts)), reading(options))
    if any(isinstance(part, bytes | os.PathLike) or is_table(part) for part in parts):
        raise ValueError(
            "files, bytes and tables do not mix with lists, arrays or contexts; give one sort of input"
        )
    return _load_values(parts, options, contexts)


def _are_names(parts: list[Any]) -> bool:
    """Whether the items are strings, as ``generate`` gives them. Those name a model's bins."""
    items = chain.from_iterable(islice(part, _native.SAMPLE) for part in parts)
    return any(isinstance(item, str) for item in islice(items, _native.SAMPLE))


def _load_values(parts: list[Any], options: Mapping[str, Any], contexts: Any) -> _native.Data:
    if options.get("for_model") is not None and options.get("bins") is None and _are_names(parts):
        options = {**options, "for_model": None}
    choices = reading(options)
    choices.check_for_lists()
    if contexts is None and parts and _strings(parts[0], options) == "Paths":
        return load_paths(parts, choices)
    named = None if contexts is None else list(map(symbol_name, contexts))
    if narrow := narrow_codes(parts):
        return _native.read_codes(*narrow, False, named, choices)
    known: dict[str, int] = {}
    codes = [wide_codes(part, known) for part in parts]
    return _native.read_codes(list(known), codes, True, named, choices)
