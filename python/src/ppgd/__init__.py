"""Sparse linear models, fitted by the ppgd program that this package carries.

Classifier and Regressor fit data in memory, train fits files or buckets, and load reads a model.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Classifier", "FitWarning", "Regressor", "load", "train"]

if TYPE_CHECKING:
    from ._classifier import Classifier
    from ._files import load, train
    from ._program import FitWarning
    from ._regressor import Regressor
else:
    # The ppgd command starts in this package, and must not wait a second for scikit-learn.
    _HOMES = {
        "Classifier": "._classifier",
        "Regressor": "._regressor",
        "FitWarning": "._program",
        "load": "._files",
        "train": "._files",
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
