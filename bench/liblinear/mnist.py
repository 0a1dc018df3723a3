"""Times ppgd.Classifier against scikit-learn's liblinear solver, from an array in memory to a fitted estimator.

The problem is the lasso on MNIST, odd against even, with pixels divided by 255. Neither side standardises.

    python3 bench/liblinear/mnist.py ../shared/data/images
"""

import argparse
import gzip
import os
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.linear_model import LogisticRegression

import ppgd


def read_idx(path: Path) -> np.ndarray:
    data = gzip.decompress(path.read_bytes())
    return np.frombuffer(data, np.uint8, offset=4 + 4 * data[3])


def timed(estimator, X, y, runs: int) -> tuple[float, float]:
    """Return the least wall time and the least CPU time, that of child processes included."""
    times = []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        estimator.fit(X, y)
        times.append((time.perf_counter() - wall, sum(os.times()[:4]) - cpu))
    return tuple(np.min(times, axis=0))


def objective(estimator, X, y, strength: float) -> float:
    margins = X @ estimator.coef_[0] + estimator.intercept_[0]
    return np.logaddexp(0, np.where(y, -margins, margins)).mean() + strength * np.abs(estimator.coef_).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("images", type=Path, help="the folder of the IDX files")
    parser.add_argument("--lambdas", type=float, nargs="+", default=[0.01, 0.001, 0.0001, 1 / 60_000])
    parser.add_argument("--sparse", action="store_true", help="give both a CSR matrix")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    y = read_idx(options.images / "mnist-train-labels-idx1-ubyte.gz") % 2
    X = read_idx(options.images / "mnist-train-images-idx3-ubyte.gz").reshape(len(y), -1) / 255
    if options.sparse:
        X = sparse.csr_matrix(X)

    print("| λ | Nonzeros | liblinear | ppgd | Ratio | Ratio of CPU time | liblinear's excess objective |")
    print("|---|---|---|---|---|---|---|")
    for strength in options.lambdas:
        theirs = LogisticRegression(solver="liblinear", penalty="l1", C=1 / (strength * len(y)), random_state=0)
        ours = ppgd.Classifier(penalty="l1", lambda_=strength, no_standardize=True, quiet=True)
        slow, fast = timed(theirs, X, y, options.runs), timed(ours, X, y, options.runs)
        excess = objective(theirs, X, y, strength) / objective(ours, X, y, strength) - 1
        print(f"| {strength:.2g} | {np.count_nonzero(ours.coef_)} | {slow[0]:.2f} s | {fast[0]:.2f} s "
              f"| {slow[0] / fast[0]:.1f} | {slow[1] / fast[1]:.1f} | {excess:.0e} |", flush=True)


if __name__ == "__main__":
    main()
