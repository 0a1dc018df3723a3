"""The estimators keep the conventions of scikit-learn."""

import pickle

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import ppgd


@parametrize_with_checks([ppgd.Classifier(), ppgd.Regressor()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_a_grid_search_over_a_pipeline_is_pickled(numbers):
    X, y = numbers
    pipeline = make_pipeline(StandardScaler(), ppgd.Regressor(penalty="l1"))
    search = GridSearchCV(pipeline, {"regressor__lambda_": np.array([5, 0.01])}, cv=2).fit(X, y)
    assert search.best_params_ == {"regressor__lambda_": 0.01} and search.best_score_ > 0.9
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_a_splitter_gives_the_scores_of_cross_val_score(numbers):
    folds = KFold(3, shuffle=True, random_state=0)
    settings = {"penalty": "l1", "lambda_": 0.05, "no_standardize": True}
    errors = cross_val_score(ppgd.Regressor(**settings), *numbers, cv=folds, scoring="neg_mean_squared_error")
    held_out = ppgd.Regressor(**settings, cv=folds).fit(*numbers).held_out_
    assert_allclose(held_out.loc["rmse", "model"], np.sqrt(-errors.mean()), rtol=1e-4)


def test_select_from_model_keeps_the_planted_columns(numbers):
    selector = SelectFromModel(ppgd.Regressor(max_features=3), threshold=1e-12).fit(*numbers)
    assert selector.get_support(indices=True).tolist() == [1, 4, 10]


def test_select_from_model_keeps_categories_and_steps(churn):
    X, y = churn
    X = X.dropna(axis=1)
    selector = SelectFromModel(ppgd.Classifier(penalty="l1", lambda_=0.02, bins="tenure_months"), threshold=1e-12)
    pipeline = make_pipeline(selector, ppgd.Classifier(penalty="l1", lambda_=0.001)).fit(X, y)
    kept = set(selector.get_feature_names_out())
    assert {"contract", "tenure_months"} <= kept and "customer_id" not in kept
    assert pipeline.score(X, y) > 0.75
