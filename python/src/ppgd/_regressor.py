"""The estimator for labels that are quantities."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import assert_all_finite

from ._estimator import Estimator, with_settings_doc
from ._extras import refuse_missing
from ._settings import CLASSIFYING_LOSSES
from ._tables import Table
from ._types import Array, Floats, Matrix


@with_settings_doc
class Regressor(RegressorMixin, Estimator):
    """A sparse linear regression. The loss is squared, or poisson where there is an exposure."""

    def _check_labels(self, y: ArrayLike, table: Table) -> Array:
        labels = super()._check_labels(y, table)
        if labels.dtype.kind not in "iuf":
            refuse_missing(labels)
            labels = labels.astype(np.float64)
        assert_all_finite(labels, input_name="y")
        return labels

    def _choose_loss(self, labels: Array) -> str:
        if len(labels) == 1:
            raise ValueError("X has 1 sample, and a regression needs more")
        if self.loss in CLASSIFYING_LOSSES:
            raise ValueError(f"loss is {self.loss!r}, which is for Classifier")
        return self.loss or ("poisson" if self.exposure else "squared")

    @property
    def coef_(self) -> Floats:
        """An entry for each column of X."""
        return self._by_column().ravel()

    @property
    def intercept_(self) -> float:
        return float(self._fitted().intercepts[0])

    def predict(self, X: Matrix) -> Floats:
        return self._score(X)[0][:, 0]
