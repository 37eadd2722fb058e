"""Other columns, and whether they help to predict a sequence."""

from collections.abc import Iterable
from typing import TypeAlias, Unpack

from ctmax import _native
from ctmax._input import Input
from ctmax._options import Options, modelling, whole
from ctmax._result import Chart
from ctmax._sequential import read_data

Columns: TypeAlias = str | int | Iterable[str | int]


def influence(
    *inputs: Input,
    given: Columns | None = None,
    lagged: Columns | None = None,
    lags: int | None = None,
    pairs: bool | str | Iterable[str | int] = False,
    **options: Unpack[Options],
) -> Chart:
    """Whether the ``given`` columns' present values, or the ``lagged`` ones' past, help to predict.

    ``pairs`` weighs every ordered pair of some columns instead. ``True`` takes the sequences, or else
    all of a table's columns. Helping to predict is not causing.
    """
    is_paired = pairs is not False
    if is_paired and (given is not None or lagged is not None):
        raise ValueError("pairs= takes each of its series in turn; drop given= and lagged=")
    series = lagged if isinstance(pairs, bool) else pairs
    data = read_data(inputs, options, given=given, lagged=series, pairs=is_paired)
    return Chart(*_native.influence(data, is_paired, whole(lags, "lags"), modelling(options)))
