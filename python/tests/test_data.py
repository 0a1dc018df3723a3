"""Each kind of X gives what the command line gives."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import ppgd
from ppgd import _arrow, _tables

LASSO = {"penalty": "l1", "lambda_": 0.02}
LASSO_FLAGS = "--penalty l1 --lambda 0.02"


@pytest.fixture(autouse=True)
def several_batches(monkeypatch):
    monkeypatch.setattr(_arrow, "batch_rows", lambda width: 77)


def write_libsvm(path, X, y):
    with open(path, "w") as out:
        for label, row in zip(y.tolist(), X.tolist()):
            print(label, *(f"{j}:{x!r}" for j, x in enumerate(row, 1) if x), file=out)


def test_a_frame_gives_the_bytes_and_the_scores_of_its_file(churn, churn_file, command, tmp_path):
    X, y = churn
    command("train", churn_file, "--label", "churned")
    model = ppgd.Classifier().fit(X.astype({"contract": "category"}), y)
    model.save(tmp_path / "ours.json")
    assert (tmp_path / "ours.json").read_bytes() == (tmp_path / "model.json").read_bytes()

    scores = command("predict", "model.json", churn_file, "--margins")
    want = pd.read_csv(io.BytesIO(scores), float_precision="round_trip")
    shuffled = X[X.columns[::-1]].assign(unknown=1)
    assert_array_equal(model.predict(shuffled), want["prediction"])
    assert_array_equal(model.predict_proba(X)[:, 1], want["probability"])
    assert_array_equal(model.decision_function(churn_file), want["margin"])

    by_name, coefficients = dict(zip(X.columns, model.coef_[0])), model.model_["coefficients"]
    assert by_name["tenure_months"] == coefficients["tenure_months"]
    assert by_name["contract"] == max((v for k, v in coefficients.items() if k.startswith("contract=")), key=abs)
    assert by_name["customer_id"] == 0 and any("customer_id" in notice for notice in model.notices_)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, pd.DataFrame, sparse.csr_matrix, sparse.coo_array])
def test_a_matrix_gives_the_coefficients_of_its_file(form, numbers, train_command, tmp_path):
    X, y = numbers
    write_libsvm(tmp_path / "data", X, y)
    want = train_command("data", LASSO_FLAGS)
    model = ppgd.Regressor(**LASSO).fit(form(X), y)
    assert model.coef_.tolist() == [want["coefficients"].get(str(j), 0) for j in range(1, 13)]
    assert model.intercept_ == want["intercept"]
    for other in X, sparse.csc_matrix(X):
        assert_allclose(model.predict(other), X @ model.coef_ + model.intercept_, atol=1e-12)


@pytest.mark.parametrize("cell, settings, spreads", [(1, {}, 1), (np.nan, {}, 0), (1, {"drop": "x[1]"}, 0)])
def test_leaving_out_the_zeros_of_a_large_array_changes_nothing(cell, settings, spreads, numbers, monkeypatch):
    X, y = numbers
    X[:, 5:9], X[-1, 4], weights = 0, cell, 1 + np.arange(300) % 3
    want = ppgd.Regressor(**LASSO, **settings).fit(X, y, weights)
    written, write = [], _arrow.write
    monkeypatch.setattr(_arrow, "write", lambda *arguments: (write(*arguments), written.extend(arguments[1].values())))
    monkeypatch.setattr(_tables, "_LARGE", 0)
    assert ppgd.Regressor(**LASSO, **settings).fit(X, y, weights).model_ == want.model_
    assert sum(isinstance(column, _arrow.Spread) for column in written) == spreads


def test_a_model_of_a_libsvm_file_scores_matrices(numbers, tmp_path):
    X, y = numbers
    write_libsvm(tmp_path / "data", X, np.digitize(y, [-1, 1]))
    model = ppgd.train(tmp_path / "data", **LASSO)
    assert model.classes_.tolist() == [0, 1, 2] and model.coef_.shape == (3, 12)
    want = model.decision_function(tmp_path / "data")
    assert_allclose(X @ model.coef_.T + model.intercept_, want, atol=1e-12)
    for form in np.asarray, sparse.csr_matrix:
        assert_array_equal(model.decision_function(form(X)), want)


def test_sparse_data_stays_sparse():
    # Dense, this would be 160 GB.
    rows, width = 20_000, 1_000_000
    y = np.arange(rows) % 2
    X = sparse.csr_matrix((np.ones(rows), np.where(y, width - 1, np.arange(rows)), np.arange(rows + 1)))
    with pytest.warns(ppgd.FitWarning, match="gives away"):
        model = ppgd.Classifier(**LASSO).fit(X, y)
    assert np.flatnonzero(model.coef_).tolist() == [width - 1]
    assert_array_equal(model.predict(X), y)


def test_the_types_of_pandas_are_read_as_their_text_is(train_command, tmp_path):
    random = np.random.default_rng(2)
    gaps = random.random(200) < 0.2
    X = pd.DataFrame({
        "nullable": pd.Series(random.integers(0, 9, 200), dtype="Int64").mask(gaps),
        "half": random.integers(0, 8, 200).astype(np.float16) / 4,
        "boxed": pd.Series(random.integers(0, 50, 200) / 2, dtype=object).mask(gaps[::-1], None),
        "flag": random.random(200) < 0.5,
        "maybe": pd.Series(random.random(200) < 0.5, dtype="boolean").mask(gaps),
        "shop, \"é\" 🏪": pd.Series(random.choice([7, 12, 30], 200), dtype="category").mask(gaps),
        "city": pd.Series(random.choice(["Zürich", "Oslo"], 200), dtype="string").mask(gaps[::-1]),
        "when": pd.Series(pd.date_range("2020-01-01", periods=200, tz="UTC")).mask(gaps),
    })
    y = pd.Series(random.normal(size=200), name="y")
    X.assign(y=y).rename(columns={X.columns[5]: "shop"}).to_csv(tmp_path / "data.csv", index=False)
    want = train_command("data.csv", "--categorical shop --penalty none --l2 0.1")["coefficients"]
    got = ppgd.Regressor(penalty="none", l2=0.1).fit(X, y).model_["coefficients"]
    assert {name.replace(X.columns[5], "shop"): value for name, value in got.items()} == want
    assert {"shop=12", "shop=(missing)", "nullable=(missing)", "city=Zürich", "flag"} <= want.keys()


def test_missing_numbers_of_an_array_are_filled_in(numbers):
    X, y = numbers
    X[::50, 4] = np.nan
    model = ppgd.Regressor(**LASSO).fit(X, y)
    filled = np.where(np.isnan(X), np.nanmean(X[:, 4]), X)
    assert_allclose(model.predict(X), filled @ model.coef_ + model.intercept_, atol=1e-12)


@pytest.mark.parametrize("classes", [["10", "9"], [False, True], ["10", "9", "b"], [-1.0, 3.0, 400.0]])
def test_classes_are_in_the_order_of_numpy(classes, numbers):
    X, response = numbers
    y = np.array(classes)[np.digitize(response, [-1, 1][:len(classes) - 1])]
    model = ppgd.Classifier(**LASSO).fit(X, y)
    predicted, margins = model.predict(X), model.decision_function(X)
    assert model.classes_.tolist() == classes and np.mean(predicted == y) > 0.85
    assert_array_equal(model.classes_[model.predict_proba(X).argmax(axis=1)], predicted)
    assert_allclose(margins, (X @ model.coef_.T + model.intercept_).reshape(margins.shape), atol=1e-12)
    assert_array_equal(model.classes_[margins.argmax(axis=1) if margins.ndim == 2 else 1 * (margins > 0)], predicted)


def test_weights_and_validation_data_reach_the_fit(numbers, train_command, tmp_path):
    X, y = numbers
    frame = pd.DataFrame(X).add_prefix("f").assign(y=y, w=1 + np.arange(300) % 3)
    frame[:200].to_csv(tmp_path / "a.csv", index=False)
    frame[200:].to_csv(tmp_path / "b.csv", index=False)
    want = train_command("a.csv", "--penalty l1 --weight w --validation b.csv")
    X, w = frame.drop(columns=["y", "w"]), frame["w"]
    model = ppgd.Regressor(penalty="l1", validation=(X[200:], y[200:], w[200:])).fit(X[:200], y[:200], w[:200])
    assert model.model_["selection"] == want["selection"]
    assert ppgd.train(frame[:200], penalty="l1", weight="w", validation=frame[200:]).model_ == want


def test_an_arrow_stream_is_read_where_pyarrow_is(churn):
    class Stream:
        def __arrow_c_stream__(self, requested_schema=None):
            return pa.Table.from_pandas(X).__arrow_c_stream__(requested_schema)

    X, y = churn
    X["contract"], weights = X["contract"].astype("category"), np.arange(len(y)) % 3
    try:
        import pyarrow as pa
    except ImportError:
        with pytest.raises(ImportError, match="needs pyarrow"):
            ppgd.Classifier().fit(Stream(), y)
        return
    want = ppgd.Classifier(**LASSO).fit(X, y, weights)
    model = ppgd.Classifier(**LASSO).fit(Stream(), y, weights)
    assert model.model_ == want.model_
    assert_array_equal(model.predict_proba(Stream()), want.predict_proba(X))
