"""What scikit-learn 1.6 and later also ask of an estimator, restated so that it is tested under 1.2."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.model_selection import PredefinedSplit

import ppgd

pytestmark = pytest.mark.parametrize("estimator", [ppgd.Classifier, ppgd.Regressor])


def test_the_tags_allow_missing_and_sparse_values(estimator, monkeypatch):
    if not hasattr(BaseEstimator, "__sklearn_tags__"):
        plain = SimpleNamespace(input_tags=SimpleNamespace(allow_nan=False, sparse=False))
        monkeypatch.setattr(BaseEstimator, "__sklearn_tags__", lambda self: plain, raising=False)
    tags = estimator().__sklearn_tags__().input_tags
    assert tags.allow_nan and tags.sparse


def test_ten_rows_are_enough_and_the_width_is_checked(estimator):
    random = np.random.RandomState(0)
    X, y = random.normal(size=(10, 4)), random.randint(2, size=10)
    model = estimator().fit(X, y)
    with pytest.raises(ValueError, match=r"X has 1 features, but \w+ is expecting 4 features as input"):
        model.score(X[:, :1], y)
    with pytest.raises(ValueError, match="weight.*zero"):
        model.fit(X, y, np.zeros(10))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_weight_is_as_many_copies_of_its_row(estimator, form):
    # Noise, with more columns than rows. The weights are in the first of three folds, which have the same rows.
    # The settings give one optimum, to many digits. The defaults would fail, as they go by the number of rows.
    random = np.random.RandomState(42)
    X, y, counts = random.rand(15, 30), random.randint(3, size=15), random.randint(5, size=15)
    rows, folds = np.tile(np.arange(15), 3), np.repeat([0, 1, 2], 15)
    weights = np.concatenate([counts, np.ones(30, int)])

    def margins(places, weights=None):
        splits = list(PredefinedSplit(folds[places]).split())
        model = estimator(penalty="l1", l2=0.01, path=10, tol=1e-12, cv=splits)
        model.fit(form(X[rows[places]]), y[rows[places]], weights)
        return getattr(model, "decision_function", model.predict)(X)

    shuffled = random.permutation(45)
    assert_allclose(margins(shuffled, weights[shuffled]), margins(np.repeat(np.arange(45), weights)), atol=1e-9)
