"""The estimator for labels that are classes."""

import math
import unicodedata
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets

from ._estimator import Estimator, with_settings_doc
from ._extras import refuse_missing
from ._model import Model
from ._settings import CLASSIFYING_LOSSES
from ._tables import Table
from ._types import Array, Floats, Matrix


@with_settings_doc
class Classifier(ClassifierMixin, Estimator):
    """A sparse linear classifier. The loss is logistic, or multinomial for more than two classes."""

    def _check_labels(self, y: ArrayLike, table: Table) -> Array:
        labels = super()._check_labels(y, table)
        if labels.dtype.kind == "O":
            refuse_missing(labels)
            if not isinstance(labels[0], str):
                labels = np.array(labels.tolist())
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        return labels

    def _choose_loss(self, labels: Array) -> str:
        classes = np.unique(labels)
        if len(classes) < 2:
            raise ValueError(f"y has only one class, {classes[0]}, and a classifier needs two")
        if self.loss is not None and self.loss not in CLASSIFYING_LOSSES:
            raise ValueError(f"loss is {self.loss!r}; use one of {CLASSIFYING_LOSSES}, or Regressor")
        return self.loss or ("logistic" if len(classes) == 2 else "multinomial")

    def _adopt(self, model: Model, names: list[str] | None, width: int, y: Array | None) -> None:
        classes = _parse_classes(model.classes) if y is None else np.unique(y)
        places = {_class_key(name): c for c, name in enumerate(model.classes)}
        order = [places.get(_class_key(label)) for label in classes]
        if None in order or len(set(order)) != len(order):
            raise ValueError(
                f"y has the classes {classes.tolist()}, which ppgd reads as {model.classes}; "
                "rename them, or give a word such as NA to not_missing"
            )
        super()._adopt(model, names, width, y)
        self.classes_ = classes
        # The model sorts "9" before "10", and NumPy after it.
        self._order = np.array(order)

    def _by_class(self, values: Floats) -> Floats:
        """Put a value for each margin, along the last axis, in the order of classes_."""
        if values.shape[-1] == 1:
            return values if self._order[1] == 1 else -values
        values = values[..., self._order]
        return np.diff(values) if len(self._order) == 2 else values

    @property
    def coef_(self) -> Floats:
        """A row for each class, or one for two classes, with an entry for each column of X."""
        return self._by_class(self._by_column().T).T

    @property
    def intercept_(self) -> Floats:
        return self._by_class(np.array(self._fitted().intercepts, dtype=np.float64))

    def decision_function(self, X: Matrix) -> Floats:
        """Return the margin of each class or, of two, that of the second."""
        margins = self._by_class(self._score(X)[1])
        return margins[:, 0] if margins.shape[1] == 1 else margins

    def predict(self, X: Matrix) -> Array:
        margins = self._score(X)[1]
        best = margins.argmax(axis=1) if margins.shape[1] > 1 else (margins[:, 0] > 0).astype(int)
        labels: Array = self.classes_[np.argsort(self._order)[best]]
        return labels

    def predict_proba(self, X: Matrix) -> Floats:
        """Return the probability of each of classes_."""
        probabilities = self._score(X)[0]
        if probabilities.shape[1] == 1:
            probabilities = np.hstack([1 - probabilities, probabilities])
        return np.take(probabilities, self._order, axis=1)


def _class_key(label: object) -> float | str:
    """Return what a label has in common with the other spellings of its class."""
    text = unicodedata.normalize("NFC", str(label).strip())
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    return text.lower() if text.lower() in ("true", "false") else text


def _parse_classes(names: list[str]) -> Array:
    """Return a model file's classes as the booleans or numbers that they spell, or else as text."""
    if names == ["false", "true"]:
        return np.array([False, True])
    if all(isinstance(_class_key(name), float) for name in names):
        with suppress(ValueError):
            return np.array([int(name) for name in names])
        return np.array([float(name) for name in names])
    return np.array(names, dtype=object)
