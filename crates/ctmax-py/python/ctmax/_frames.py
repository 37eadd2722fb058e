"""Tables → coded columns, which the native module groups and sorts as it does a file's."""

import warnings
from collections.abc import Mapping
from typing import Any

from ctmax import _native
from ctmax._reading import plain, reading
from ctmax._tables import Coded, Table, coded


def load_frames(frames: list[Table], options: Mapping[str, Any], contexts: Any) -> _native.Data:
    """``contexts`` has one for each row, unless a column gives them."""
    options = {**options, **plain(options)}
    choices = reading(options)
    tables = [_table(frame, choices) for frame in frames]
    if (place := tables[0]["roles"]["context"]) is not None:
        categories = frames[0].categories(place)
        if categories is not None and options.get("context_order") is None:
            choices = reading({**options, "context_order": categories})
    elif contexts is not None:
        _add_contexts(tables, list(map(len, frames)), list(contexts))
    data = _native.read_frames(tables, choices)
    for warning in data.warnings():
        warnings.warn(warning, stacklevel=2)
    return data


def load_paths(parts: list[Any], choices: _native.Reading) -> _native.Data:
    """Reads lists whose items may each be a whole sequence, as tables of one column."""
    roles = choices.roles(["path"])
    tables = [{"columns": [coded(part)], "roles": roles, "times": []} for part in parts]
    return _native.read_frames(tables, choices)


def _table(frame: Table, choices: _native.Reading) -> dict[str, Any]:
    roles = choices.roles(list(map(str, frame.labels)))
    columns: list[Coded] = [([], b"")] * len(frame.labels)
    labelled = [roles["group"], roles["context"], roles["weight"], roles["name"]]
    sides = [place for place, _, _ in roles["sides"]]
    for place in {*roles["symbols"], *roles["tested"], *labelled, *sides}:
        if place is not None:
            columns[place] = coded(frame.column(place))
    if roles["order"] is not None:
        # It comes after the others, as the same column may have another role too.
        columns.append(frame.ranked(roles["order"]))
        roles["order"] = len(columns) - 1
    times = frame.times() if choices.wants_times() else []
    return {"columns": columns, "roles": roles, "times": times}


def _add_contexts(tables: list[dict[str, Any]], heights: list[int], contexts: list[Any]) -> None:
    if len(contexts) != sum(heights):
        raise ValueError(
            "the contexts and the rows differ in number; give one context for each row"
        )
    start = 0
    for table, height in zip(tables, heights, strict=True):
        table["roles"]["context"] = len(table["columns"])
        table["columns"].append(coded(contexts[start : start + height]))
        start += height
