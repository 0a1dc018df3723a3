"""Settings, files, messages, progress and interruption."""

import html
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import TimeSeriesSplit

import ppgd


def test_train_gives_the_model_of_the_command(churn_file, train_command, tmp_path):
    want = train_command(churn_file, "--label churned --lambda 0.01 --drop age,region --penalty-factor contract=0 "
                                     "--upper tenure_months=inf --no-standardize")
    model = ppgd.train(
        [churn_file], label="churned", lambda_=np.float64(0.01), drop=("age", "region"), penalty_factor={"contract": 0},
        upper={"tenure_months": np.inf}, no_standardize=True, workers=2, out=tmp_path / "ours.json")
    assert isinstance(model, ppgd.Classifier) and model.model_ == want
    assert model.classes_.tolist() == ["no", "yes"] and model.get_params()["lambda_"] == 0.01
    assert (tmp_path / "ours.json").read_bytes() == (tmp_path / "model.json").read_bytes()


def test_a_saved_model_loads_as_it_was(numbers, tmp_path):
    X, y = numbers
    model = ppgd.Classifier(max_features=2).fit(X, y > 0)
    model.save(tmp_path / "model.json")
    loaded = ppgd.load(tmp_path / "model.json")
    assert_array_equal(loaded.coef_, model.coef_)
    assert_array_equal(loaded.predict(X), model.predict(X))
    assert loaded.classes_.dtype == bool and loaded.intercept_ == model.intercept_

    path = loaded.path_
    assert path["lambda"].is_monotonic_decreasing and path["score"].notna().all() and path["nonzeros"].max() == 2
    assert path.loc[path["chosen"], "lambda"].tolist() == [model.model_["fit"]["lambda"]]
    fitted = roc_auc_score(y > 0, model.decision_function(X))
    assert loaded.held_out_.loc["auc"].tolist() == [pytest.approx(fitted, abs=0.03), 0.5]

    loaded.export(tmp_path / "score.sql", "sql", typed=True)
    assert '"x[4]"' in (tmp_path / "score.sql").read_text()


def test_an_empty_model_scores_every_row(numbers):
    X, y = numbers
    model = ppgd.Regressor(lambda_=1000).fit(X, y)
    assert not model.coef_.any() and model.path_["nonzeros"].tolist() == [0]
    assert model.predict(X).tolist() == [model.intercept_] * len(y)


def with_cell(X, value):
    X = X.copy()
    X[6, 2] = value
    return X


@pytest.mark.parametrize("call, message", [
    (lambda X, y: ppgd.Regressor().fit(with_cell(X, np.inf), y), r'^X, row 7, column "x\[2\]": .*infinite'),
    (lambda X, y: ppgd.Regressor().fit(sparse.csr_matrix(with_cell(X, np.nan)), y), r'^X, row 7, column "x\[2\]"'),
    (lambda X, y: ppgd.Regressor(penalty="ridge").fit(X, y), '"ridge" is unknown: use one of'),
    (lambda X, y: ppgd.Regressor(max_features=2.5).fit(X, y), "^max-features: "),
    (lambda X, y: ppgd.Regressor(loss="logistic").fit(X, y), "is for Classifier"),
    (lambda X, y: ppgd.Regressor().fit(X, y, -np.ones(300)), "^X, row 1, .*negative"),
    (lambda X, y: ppgd.Regressor().fit(with_cell(X, np.inf), y, np.arange(300)), "weight 0, row 6, "),
    (lambda X, y: ppgd.Regressor(cv=TimeSeriesSplit()).fit(X, y), "each split of cv must train on all"),
    (lambda X, y: ppgd.Regressor().fit(X, y[1:]), "X has 300 rows, and y has 299"),
    (lambda X, y: ppgd.Regressor().fit(pd.DataFrame(X[:, :2], columns=["a", "a "]), y), "2 columns named 'a'"),
    (lambda X, y: ppgd.Classifier().fit(X, pd.Series(["a", "b", pd.NA] * 100)), "y, row 3: the label is missing"),
    (lambda X, y: ppgd.Classifier(lambda_=1).fit(X, ["1", "1.0", "2"] * 100), "which ppgd reads as"),
    (lambda X, y: ppgd.Regressor(lambda_=0.1).fit(pd.DataFrame(X).add_prefix("f"), y).predict(pd.DataFrame({"g": y})),
     '^X: the model needs columns .*"f1"'),
    (lambda X, y: ppgd.train("absent.csv"), "absent.csv"),
    (lambda X, y: ppgd.load(__file__), "not a model file"),
])
def test_bad_input_is_a_value_error(call, message, numbers):
    with pytest.raises(ValueError, match=message):
        call(*numbers)


def test_a_misspelt_setting_is_named():
    with pytest.raises(TypeError, match="no setting 'max_feature'; use 'max_features'"):
        ppgd.train("data.csv", max_feature=3)


def test_a_setting_wins_over_a_variable(numbers, monkeypatch):
    monkeypatch.setenv("PPGD_LAMBDA", "5")
    assert ppgd.Regressor(lambda_=0.1).fit(*numbers).model_["fit"]["lambda"] == 0.1


def test_warnings_point_at_the_caller(numbers):
    with pytest.warns(ppgd.FitWarning, match="max-iter") as caught:
        ppgd.Regressor(solver="pgd", lambda_=0.01, max_iter=1).fit(*numbers)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_notebook_shows_progress_and_then_the_report(numbers, monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    try:
        shell.kernel = None
        with capture_output() as captured:
            model = ppgd.Regressor(lambda_=0.1).fit(*numbers)
        page = shell.display_formatter.format(model)[0]["text/html"]
    finally:
        InteractiveShell.clear_instance()
    lines = [output.data["text/plain"] for output in captured.outputs]
    assert any("iteration" in line for line in lines) and lines[-1] == ""
    assert [output.update for output in captured.outputs] == [False] + [True] * (len(lines) - 1)
    assert "What it says" in html.unescape(page) and "x[4]" in page


ENDLESS = """
import numpy as np, ppgd
X = np.random.default_rng(0).normal(size=(50, 3))
ppgd.Regressor(solver="pgd", lambda_=0.01, tol=0, max_iter=10**7, workers=1, trace="trace").fit(X, X[:, 0] ** 2)
"""


def start_endless_fit(folder):
    """Return a Python that is in the middle of a fit, and the processes that it started."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    python = subprocess.Popen([sys.executable, "-c", ENDLESS], cwd=folder, env=environment, stderr=subprocess.PIPE)
    while not ((folder / "trace").exists() and (folder / "trace").stat().st_size):
        assert python.poll() is None, python.stderr.read()
        time.sleep(0.02)
    return python, psutil.Process(python.pid).children(recursive=True)


def test_ctrl_c_stops_the_program_and_its_worker(tmp_path):
    python, children = start_endless_fit(tmp_path)
    python.send_signal(signal.SIGINT)
    assert b"KeyboardInterrupt" in python.communicate(timeout=120)[1]
    assert len(children) == 2 and not any(child.is_running() for child in children)


def test_the_next_fit_removes_what_a_killed_one_left(tmp_path, scratch, churn_file):
    python, children = start_endless_fit(tmp_path)
    python.kill()
    python.communicate()
    # The program ends when it next writes to its log.
    deadline = time.monotonic() + 120
    while any(running(child) for child in children):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert list(scratch.iterdir())
    ppgd.train(churn_file, label="churned")


def running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
