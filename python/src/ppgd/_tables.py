"""The kinds of X, behind one interface."""

import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.utils import check_array

from . import _arrow
from ._arrow import Column, Levels, NotFinite, Numbers, Spread, Times, Vectors
from ._types import Array, Matrix

# Column j of an array is the feature x[j], whether the array is dense or sparse.
VECTOR = "x"

# The number of cells from which sending an array takes longer than starting the program.
_LARGE = 1 << 21

Extras = Mapping[str, Numbers | Levels]


@dataclass
class Table(ABC):
    """Rows in memory."""

    data: Matrix
    # None where the columns have only positions.
    names: list[str] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.data.shape
        return rows, columns

    def column_names(self) -> list[str]:
        return self.names or [f"{VECTOR}[{j}]" for j in range(self.shape[1])]

    def categorical(self) -> list[str]:
        """Name the columns whose type says that they are categories."""
        return []

    def keep(self, rows: Array) -> "Table":
        """Return the rows that a mask marks."""
        return type(self)(self.data[rows], self.names)

    @abstractmethod
    def write(self, path: Path, extras: Extras, wanted: Collection[str] | None) -> None:
        """Write an Arrow file of the wanted columns, or of all, and the extra ones."""

    def _find(self, wanted: Collection[str] | None) -> dict[str, int]:
        places = {name: j for j, name in enumerate(self.column_names())}
        # Given every column, the program can say which are lacking, or count the rows if none is.
        if not wanted or any(name not in places for name in wanted):
            return places
        return {name: places[name] for name in wanted}


class Dense(Table):
    def write(self, path: Path, extras: Extras, wanted: Collection[str] | None) -> None:
        columns = {name: Numbers(self.data[:, j]) for name, j in self._find(wanted).items()}
        _arrow.write(path, {**columns, **extras}, self.shape[0])

    def is_worth_spreading(self) -> bool:
        """Tell whether the array is large, and mostly zeros by a sample of its rows."""
        if self.names is not None or self.data.size < _LARGE:
            return False
        sample = self.data[::max(self.shape[0] // 100, 1)]
        # A nonzero takes 12 bytes in place of 8, and finding it takes time.
        return bool(3 * np.count_nonzero(sample) < sample.size)


class Sparse(Table):
    def write(self, path: Path, extras: Extras, wanted: Collection[str] | None) -> None:
        if wanted and (places := self._find(wanted)).keys() == set(wanted):
            # A model of dense columns needs those that it uses in the same form.
            part = Dense(self.data[:, list(places.values())].toarray(), list(places))
            part.write(path, extras, None)
        else:
            _arrow.write(path, {VECTOR: Vectors(self.data), **extras}, self.shape[0])


class Frame(Table):
    def categorical(self) -> list[str]:
        types = zip(self.column_names(), self.data.dtypes)
        return [name for name, dtype in types if dtype.name == "category"]

    def write(self, path: Path, extras: Extras, wanted: Collection[str] | None) -> None:
        columns = {name: self._column(j) for name, j in self._find(wanted).items()}
        _arrow.write(path, {**columns, **extras}, self.shape[0])

    def _column(self, j: int) -> Column:
        import pandas as pd

        cells = self.data.iloc[:, j]
        content = pd.api.types.infer_dtype(cells)
        if cells.dtype.kind == "c":
            raise ValueError(f"X, column {cells.name!r}: complex numbers are not supported")
        if cells.dtype.kind == "M":
            return Times(cells.to_numpy("datetime64[us]"))
        if cells.dtype.kind == "m":
            return Numbers(cells.dt.total_seconds().to_numpy())
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
            return Numbers(cells.to_numpy())
        if content in ("integer", "floating", "mixed-integer-float", "integer-na", "decimal"):
            return Numbers(cells.to_numpy(np.float64, na_value=np.nan))
        try:
            codes, levels = pd.factorize(cells)
        except TypeError as error:
            raise ValueError(
                f"X, column {cells.name!r}: cells must be numbers, text or times ({error})"
            ) from None
        return Levels(codes, [str(level) for level in levels])


class ArrowTable(Table):
    def categorical(self) -> list[str]:
        import pyarrow as pa

        types = zip(self.column_names(), self.data.schema.types)
        return [name for name, kind in types if pa.types.is_dictionary(kind)]

    def keep(self, rows: Array) -> Table:
        return ArrowTable(self.data.filter(rows), self.names)

    def write(self, path: Path, extras: Extras, wanted: Collection[str] | None) -> None:
        import pyarrow as pa

        columns = {name: self.data.column(j) for name, j in self._find(wanted).items()}
        for name, extra in extras.items():
            if isinstance(extra, Numbers):
                columns[name] = pa.array(extra.values)
            else:
                columns[name] = pa.DictionaryArray.from_arrays(extra.codes, extra.levels)
        table = pa.table(columns).unify_dictionaries()
        with pa.ipc.new_file(str(path), table.schema) as out:
            out.write_table(table, _arrow.batch_rows(len(columns)))


@dataclass
class Rows:
    """A table as the program is to get it."""

    title: str
    table: Table
    extras: Extras = field(default_factory=dict)
    wanted: Collection[str] | None = None
    # Whether the rows are to be trained on, with no setting that says how to read a column.
    plain: bool = False

    def write(self, path: Path) -> None:
        if self.plain and isinstance(self.table, Dense) and self.table.is_worth_spreading():
            with suppress(NotFinite):
                return _arrow.write(path, {VECTOR: Spread(self.table.data), **self.extras}, self.table.shape[0])
        self.table.write(path, self.extras, self.wanted)


def as_table(X: Matrix) -> Table:
    """Check the shape and the type of X. Its values are left to the program."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(X, pandas.DataFrame):
        return _named(Frame(X), list(X.columns))
    if hasattr(X, "__arrow_c_stream__") and getattr(X, "ndim", 2) == 2:
        table = _read_stream(X)
        return _named(ArrowTable(table), table.column_names)
    if pandas and isinstance(X, np.ndarray) and X.ndim == 2 and _holds_text(X):
        # That is what a step of a Pipeline makes of a frame with categories.
        return Frame(pandas.DataFrame(X))
    with config_context(assume_finite=True):
        X = check_array(X, accept_sparse="csr", input_name="X")
    if not sparse.issparse(X):
        return Dense(X)
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    missing = np.flatnonzero(np.isnan(X.data))
    if missing.size:
        row, column = np.searchsorted(X.indptr, missing[0], "right"), X.indices[missing[0]]
        raise ValueError(
            f'X, row {row}, column "{VECTOR}[{column}]": a sparse matrix cannot hold NaN; '
            "fill it in, or give a dense array"
        )
    return Sparse(X)


def _holds_text(X: Array) -> bool:
    return X.dtype.kind == "U" or X.dtype.kind == "O" and any(isinstance(x, str) for x in X.flat)


def _read_stream(X: Matrix) -> Matrix:
    try:
        import pyarrow as pa
    except ImportError as error:
        raise ImportError(f"reading a {type(X).__name__} needs pyarrow") from error
    table = pa.RecordBatchReader.from_stream(X).read_all()
    for j, column in enumerate(table.schema):
        # Polars gives text as views, which pyarrow cannot filter.
        if pa.types.is_string_view(column.type):
            table = table.set_column(j, column.name, table.column(j).cast(pa.large_string()))
    return table


def _named(table: Table, names: list[object]) -> Table:
    if 0 in table.shape:
        raise ValueError(f"X has the shape {table.shape}, and needs a row and a column")
    if names != list(range(len(names))):
        # The program ignores spaces around a name.
        table.names = [str(name).strip() for name in names]
        name, count = Counter(table.names).most_common(1)[0]
        if count > 1:
            raise ValueError(f"X has {count} columns named {name!r}; rename them")
    return table
