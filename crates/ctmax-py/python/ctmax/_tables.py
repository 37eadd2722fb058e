"""Tables and columns of any library → the few views of them that reading needs.

pandas has a view of its own, which shares its arrays' fast coding. Every other library comes
through ``narwhals``, or else through the Arrow C stream interface.
"""

import importlib.util
import math
from array import array
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

from ctmax._codes import looked_up, wide_codes

# A column's distinct values, and a code for each row.
Coded: TypeAlias = tuple[list[str], bytes]

# What Polars, Arrow and their kin have, be they tables, columns or queries.
_MARKS = ("__arrow_c_stream__", "__arrow_c_array__", "collect_schema")


class Table(Protocol):
    """Columns go by their places."""

    @property
    def labels(self) -> list[Any]: ...

    def __len__(self) -> int: ...

    def column(self, place: int) -> Any:
        """Its values, as a list or an array."""

    def ranked(self, place: int) -> Coded:
        """Typed values go by their ranks, so no digit is lost. Text is read as a file's would be."""

    def categories(self, place: int) -> Iterable[Any] | None:
        """Its values in order, if its type states one."""

    def times(self) -> list[tuple[str, bytes]]:
        """Each column of times, as doubles that rise with them."""

    def rows(self) -> Any:
        """Its rows' values, as a list or a matrix."""


def coded(values: Any) -> Coded:
    known: dict[str, int] = {}
    codes = wide_codes(values, known)
    return list(known), codes


class _PandasTable:
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.labels = list(frame.columns)

    def __len__(self) -> int:
        return len(self._frame)

    def column(self, place: int) -> Any:
        return self._frame.iloc[:, place]

    def ranked(self, place: int) -> Coded:
        column = self.column(place)
        is_typed = column.dtype.kind in "biufmM" or self.categories(place) is not None
        if not is_typed and not str(column.dtype).startswith("period"):
            return coded(column)
        places, values = column.factorize(sort=True)
        ranks = range(len(values))
        return list(map(str, ranks)), looked_up(ranks, places)

    def categories(self, place: int) -> Iterable[Any] | None:
        dtype = self.column(place).dtype
        return list(dtype.categories) if getattr(dtype, "ordered", False) else None

    def times(self) -> list[tuple[str, bytes]]:
        return [
            (str(label), (column - column.min()).dt.total_seconds().to_numpy(float).tobytes())
            for label, column in self._frame.items()
            if column.dtype.kind == "M"
        ]

    def rows(self) -> Any:
        return self._frame.to_numpy()


class _NarwhalsTable:
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.labels = list(frame.columns)

    def __len__(self) -> int:
        return len(self._frame)

    def _series(self, place: int) -> Any:
        return self._frame.get_column(self.labels[place])

    def column(self, place: int) -> Any:
        return _values(self._series(place))

    def ranked(self, place: int) -> Coded:
        series = self._series(place)
        if (categories := self.categories(place)) is not None:
            ranks = {category: rank for rank, category in enumerate(categories)}
            return coded(list(map(ranks.get, series.to_list())))
        if series.dtype.is_float():
            series = series.fill_nan(None)
        is_typed = series.dtype.is_numeric() or series.dtype.is_temporal()
        return coded(_values(series.rank("dense") if is_typed else series))

    def categories(self, place: int) -> Iterable[Any] | None:
        import narwhals.stable.v2 as nw

        series = self._series(place)
        return series.cat.get_categories().to_list() if nw.is_ordered_categorical(series) else None

    def times(self) -> list[tuple[str, bytes]]:
        import narwhals.stable.v2 as nw

        def rising(label: str) -> bytes:
            stamps = self._frame.get_column(label).dt.timestamp("us").to_list()
            return array("d", (math.nan if stamp is None else stamp for stamp in stamps)).tobytes()

        types = self._frame.schema.items()
        return [(label, rising(label)) for label, dtype in types if dtype in (nw.Datetime, nw.Date)]

    def rows(self) -> Any:
        return self._frame.rows()


def _values(series: Any) -> Any:
    # An array is coded far faster than a list, but has no room for a missing whole number.
    is_plain = series.dtype.is_integer() and series.null_count() == 0
    return series.to_numpy() if is_plain and _is_installed("numpy") else series.to_list()


def _is_installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def is_table(value: object) -> bool:
    """Whether ``adapted`` made a table."""
    return isinstance(value, _PandasTable | _NarwhalsTable)


def is_foreign(value: object) -> bool:
    """Whether it is a table or a column of a library other than pandas."""
    return any(hasattr(type(value), mark) for mark in _MARKS) and not hasattr(type(value), "iloc")


def adapted(value: Any) -> Any:
    """A table as a ``Table``, a foreign column as a list or an array, and anything else as it is."""
    if not is_foreign(value):
        is_pandas = hasattr(value, "columns") and hasattr(value, "groupby")
        return _PandasTable(value) if is_pandas else value
    import narwhals.stable.v2 as nw

    wrapped = nw.from_native(value, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.Series):
        return _values(wrapped)
    if isinstance(wrapped, nw.LazyFrame):
        return _NarwhalsTable(wrapped.collect())
    if isinstance(wrapped, nw.DataFrame):
        return _NarwhalsTable(wrapped)
    return _from_arrow(value)


def _from_arrow(value: Any) -> Any:
    """A table or column that offers nothing but the Arrow C interface, for a library to take in."""
    import narwhals.stable.v2 as nw

    if _is_installed("pyarrow"):
        import pyarrow as pa

        column = pa.chunked_array(
            value if hasattr(value, "__arrow_c_stream__") else [pa.array(value)]
        )
        return adapted(
            pa.Table.from_struct_array(column) if pa.types.is_struct(column.type) else column
        )
    if _is_installed("polars"):
        return _NarwhalsTable(nw.from_arrow(value, backend="polars"))
    raise ValueError(
        f"reading a {type(value).__name__} takes pyarrow or polars; install one of them"
    )
