"""The keywords that say how input is read, as the native module takes them."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypedDict

from ctmax import _native

Symbols: TypeAlias = str | Iterable[object]

# Each option's form, by its name. They are declared in Rust.
_FORMS = {name: form for name, form, _ in _native.reading_forms()}


class Reading(TypedDict, total=False):
    """How input becomes sequences. ``as_`` is the command's ``--as``.

    This gives the keywords their types. Rust declares them, and a test holds the two together.
    """

    as_: str | None
    alphabet: Symbols | None
    past: Symbols | None
    column: str | int | Iterable[str | int] | None
    columns: str | Iterable[str | int] | None
    where: str | Iterable[str] | Mapping[Any, object] | None
    split: str | None
    group: str | int | None
    order_by: str | int | None
    date_order: str | None
    weight: str | int | None
    name: str | int | None
    header: bool | None
    separator: str | None
    sheet: str | int | None
    each_line: bool
    encoding: str | None
    bins: int | str | Iterable[float] | None
    tick: float | None


def symbol_name(value: object) -> str | None:
    """What the command would read if the value were in a file. None means missing."""
    if isinstance(value, str):
        return value or None
    if isinstance(value, bytes):
        return value.decode() or None
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, numbers.Integral) or type(value).__name__ in ("bool", "bool_"):
        return str(int(value))  # type: ignore[call-overload]
    if isinstance(value, numbers.Real):
        number = float(value)
        return None if math.isnan(number) else str(int(number) if number.is_integer() else value)
    return str(value)


def symbol_names(symbols: Symbols) -> list[str]:
    if isinstance(symbols, str):
        return _native.split_symbols(symbols)
    return [symbol_name(symbol) or "" for symbol in symbols]


def optional_text(value: object) -> str | None:
    return None if value is None else str(value)


def _conditions(kept: Mapping[Any, object]) -> list[str]:
    """``kept`` has the value, or the list of values, to keep in each column."""
    return [
        f"{column}={symbol_name(value) or ''}"
        for column, values in kept.items()
        for value in (values if isinstance(values, list | tuple | set) else [values])
    ]


def _value(form: str, given: Any) -> bool | str | list[str]:
    if form in ("Switch", "YesOrNo"):
        return bool(given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        return str(given)
    if form == "Symbols":
        return symbol_names(given)
    if form == "Bins":
        return [repr(float(cut)) for cut in given]
    if form == "Conditions" and isinstance(given, Mapping):
        return _conditions(given)
    return list(map(str, given)) if form in ("Columns", "Joined", "Conditions") else str(given)


def plain(options: Mapping[str, Any]) -> dict[str, bool | str | list[str]]:
    """The reading options that are given, as values that can be pickled and used again."""
    given = {**options, "kind": options.get("as_", options.get("kind"))}
    return {
        name: _value(form, given[name])
        for name, form in _FORMS.items()
        if given.get(name) is not None
    }


def reading(options: Mapping[str, Any]) -> _native.Reading:
    extra_symbols = options.get("extra_symbols") or []
    given = _native.Reading(list(plain(options).items()), extra_symbols, options.get("for_model"))
    estimator = optional_text(options.get("estimator"))
    return _native.reading_for(given, estimator, options.get("to_learn", False))
