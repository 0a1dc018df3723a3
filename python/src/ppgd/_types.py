"""Names for the types that several modules use."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Json: TypeAlias = dict[str, Any]

# An array, a SciPy sparse matrix, a pandas frame or an Arrow stream. They share no typed interface.
Matrix: TypeAlias = Any

# A path or a bucket's URL.
Location: TypeAlias = str | os.PathLike[str]

# Several names, or one string as the command line would take it.
Words: TypeAlias = str | Iterable[str]

# A number for every feature, or for each one named.
ByName: TypeAlias = float | str | Mapping[str, float]


class Splitter(Protocol):
    """A cross-validator of scikit-learn."""

    def split(self, X: Matrix, y: ArrayLike) -> Iterable[tuple[Array, Array]]:
        ...


Splits: TypeAlias = Splitter | Iterable[tuple[Array, Array]]

# Files, (X, y) or (X, y, sample_weight).
Validation: TypeAlias = (
    Location | Sequence[Location] | tuple[Matrix, ArrayLike] | tuple[Matrix, ArrayLike, ArrayLike]
)
