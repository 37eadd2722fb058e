"""pandas DataFrames → coded columns, which the native module groups and sorts as it does a file's."""

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

from ctmax import _native
from ctmax._codes import looked_up, wide_codes
from ctmax._reading import plain, reading

# A column's distinct values, and a code for each row.
_Coded: TypeAlias = tuple[list[str], bytes]


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "groupby")


def load_frames(frames: list[Any], options: Mapping[str, Any], contexts: Any) -> _native.Data:
    """``contexts`` has one for each row, unless a column gives them."""
    options = {**options, **plain(options)}
    choices = reading(options)
    tables = [_table(frame, choices) for frame in frames]
    if (place := tables[0]["roles"]["context"]) is not None:
        dtype = frames[0].iloc[:, place].dtype
        if getattr(dtype, "ordered", False) and options.get("context_order") is None:
            choices = reading({**options, "context_order": dtype.categories})
    elif contexts is not None:
        _add_contexts(tables, list(map(len, frames)), list(contexts))
    data = _native.read_frames(tables, choices)
    for warning in data.warnings():
        warnings.warn(warning, stacklevel=2)
    return data


def load_paths(parts: list[Any], choices: _native.Reading) -> _native.Data:
    """Reads lists whose items may each be a whole sequence, as tables of one column."""
    roles = choices.roles(["path"])
    tables = [{"columns": [_coded(part)], "roles": roles, "times": []} for part in parts]
    return _native.read_frames(tables, choices)


def _table(frame: Any, choices: _native.Reading) -> dict[str, Any]:
    roles = choices.roles(list(map(str, frame.columns)))
    columns: list[_Coded] = [([], b"")] * frame.shape[1]
    labelled = [roles["group"], roles["context"], roles["weight"], roles["name"]]
    for place in {*roles["symbols"], *labelled}:
        if place is not None:
            columns[place] = _coded(frame.iloc[:, place])
    if roles["order"] is not None:
        # It comes after the others, as the same column may have another role too.
        columns.append(_ranked(frame.iloc[:, roles["order"]]))
        roles["order"] = len(columns) - 1
    times = _times(frame) if choices.wants_times() else []
    return {"columns": columns, "roles": roles, "times": times}


def _add_contexts(tables: list[dict[str, Any]], heights: list[int], contexts: list[Any]) -> None:
    if len(contexts) != sum(heights):
        raise ValueError(
            "the contexts and the rows differ in number; give one context for each row"
        )
    start = 0
    for table, height in zip(tables, heights, strict=True):
        table["roles"]["context"] = len(table["columns"])
        table["columns"].append(_coded(contexts[start : start + height]))
        start += height


def _coded(values: Any) -> _Coded:
    known: dict[str, int] = {}
    codes = wide_codes(values, known)
    return list(known), codes


def _ranked(column: Any) -> _Coded:
    """Typed values go by their ranks, so no digit is lost. Text is read as a file's would be."""
    is_typed = column.dtype.kind in "biufmM" or getattr(column.dtype, "ordered", False)
    if not is_typed and not str(column.dtype).startswith("period"):
        return _coded(column)
    places, values = column.factorize(sort=True)
    ranks = range(len(values))
    return list(map(str, ranks)), looked_up(ranks, places)


def _times(frame: Any) -> list[tuple[str, bytes]]:
    """Each column of times, as seconds from its earliest."""
    return [
        (str(label), (column - column.min()).dt.total_seconds().to_numpy(float).tobytes())
        for label, column in frame.items()
        if column.dtype.kind == "M"
    ]
