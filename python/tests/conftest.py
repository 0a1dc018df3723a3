"""What the tests share. "go test ./python" runs them, with PPGD_BINARY set to a build of this checkout."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppgd.__main__ import binary


def pytest_configure(config):
    # Small random data earns many. pyproject.toml cannot say this, as it is read before ppgd can be imported.
    config.addinivalue_line("filterwarnings", "ignore::ppgd.FitWarning")


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    """The folder for temporary files, in which no test may leave any of ours."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("TMPDIR", folder)
        monkeypatch.setattr(tempfile, "tempdir", folder)
        yield Path(folder)
        assert [path for path in Path(folder).iterdir() if not path.name.startswith("sklearn")] == []


@pytest.fixture(scope="session")
def churn_file():
    return Path(__file__).parents[2] / "examples" / "churn.csv"


@pytest.fixture
def churn(churn_file):
    """A frame with text, missing cells and an identifier, and its label."""
    X = pd.read_csv(churn_file, float_precision="round_trip")
    return X, X.pop("churned")


@pytest.fixture
def numbers():
    """A matrix that is mostly zeros, and a response to its columns 1, 4 and 10."""
    random = np.random.default_rng(1)
    X = random.normal(size=(300, 12)) * (random.random((300, 12)) < 0.4)
    return X, 2 * X[:, 1] - 3 * X[:, 4] + X[:, 10] + 0.3 * random.normal(size=300)


@pytest.fixture
def command(tmp_path):
    """Runs the command line in tmp_path, and returns its output."""
    def run(*arguments):
        return subprocess.run([binary(), *map(str, arguments)], cwd=tmp_path, check=True, capture_output=True).stdout
    return run


@pytest.fixture
def train_command(command, tmp_path):
    """Runs ppgd train, and returns the content of tmp_path/model.json."""
    def run(data, flags):
        command("train", data, *flags.split())
        return json.loads((tmp_path / "model.json").read_text(encoding="utf-8"))
    return run
