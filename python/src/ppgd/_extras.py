"""The columns that go to the program beside X: labels, weights and folds."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv

from ._arrow import Levels, Numbers
from ._tables import Rows, Table
from ._types import Array, Floats, Splits, Words


def with_categories(given: Words | None, typed: list[str]) -> Words | None:
    """Return the setting categorical, with the columns whose type makes them so."""
    if not typed:
        return given
    return [*(given.split(",") if isinstance(given, str) else () if given is None else given), *typed]


def unused_names(table: Table, label: object) -> Iterator[str]:
    """Yield names for the label, then for any other columns, that X does not have."""
    taken = set(table.names or [])
    label = label.strip() if isinstance(label, str) and table.names else ""
    for name in label or "y", "weight", "fold":
        while name in taken:
            name += "_"
        taken.add(name)
        yield name


def check_weights(sample_weight: ArrayLike, table: Table) -> Floats:
    weights = np.asarray(sample_weight, dtype=np.float64)
    if weights.ndim == 0:
        weights = np.full(table.shape[0], weights)
    if weights.shape != table.shape[:1]:
        raise ValueError(f"X has {table.shape[0]} rows, and sample_weight the shape {weights.shape}")
    if not weights.any():
        raise ValueError("every sample_weight is zero")
    return weights


def refuse_missing(labels: Array) -> None:
    for row, label in enumerate(labels, 1):
        # NaN does not equal itself, and pandas.NA does not say.
        same = label == label
        if label is None or not (isinstance(same, (bool, np.bool_)) and same):
            raise ValueError(f"y, row {row}: the label is missing; leave the row out")


def rows_with(title: str, table: Table, columns: dict[str, Array]) -> Rows:
    def column(values: Array) -> Numbers | Levels:
        if values.dtype.kind in "iuf":
            return Numbers(values)
        levels, codes = np.unique(values, return_inverse=True)
        return Levels(codes, [str(level) for level in levels])

    return Rows(title, table, {name: column(values) for name, values in columns.items()})


def folds_of(cv: Splits, labels: Array, classifying: bool) -> tuple[Array, int]:
    """Return each row's fold under a splitter, or a list of splits, and the number of folds."""
    rows, tested, count = len(labels), 0, 0
    folds = np.full(rows, -1)
    splits = check_cv(cv, labels, classifier=classifying).split(np.empty((rows, 0)), labels)
    for count, (train, test) in enumerate(splits, 1):
        folds[test], tested = count, tested + len(test)
        if not np.array_equal(np.sort(train), np.flatnonzero(folds != count)):
            raise ValueError("each split of cv must train on all the rows that it does not test; see time_column")
    if tested != rows or (folds < 0).any():
        raise ValueError("the splits of cv must test every row once")
    return folds, count
