"""Print the test score of scikit-learn's boosted trees, with their defaults, for each pair of files.

Usage: trees.py LOSS TRAINING TEST [TRAINING TEST]...  The label is the last column.
"""

import sys

import numpy as np
import pandas as pd
from sklearn import ensemble, metrics


def score(loss: str, training: pd.DataFrame, test: pd.DataFrame) -> float:
    """Return the log loss, the RMSE or the mean Poisson deviance, as ppgd evaluate does."""
    both, rows = pd.concat([training, test]), len(training)
    y, x = both.iloc[:, -1], both.iloc[:, :-1].copy()
    categorical = [not pd.api.types.is_numeric_dtype(kind) for kind in x.dtypes]
    for name in x.columns[categorical]:
        x[name] = x[name].astype("category").cat.codes.replace(-1, np.nan)
    options = {"categorical_features": categorical if any(categorical) else None, "random_state": 0}
    if loss in ("logistic", "multinomial"):
        trees = ensemble.HistGradientBoostingClassifier(**options).fit(x.iloc[:rows], y.iloc[:rows])
        return float(metrics.log_loss(y.iloc[rows:], trees.predict_proba(x.iloc[rows:]), labels=trees.classes_))
    trees = ensemble.HistGradientBoostingRegressor(loss="poisson" if loss == "poisson" else "squared_error", **options)
    predicted = trees.fit(x.iloc[:rows], y.iloc[:rows]).predict(x.iloc[rows:])
    if loss == "poisson":
        return float(metrics.mean_poisson_deviance(y.iloc[rows:], predicted))
    return float(np.sqrt(metrics.mean_squared_error(y.iloc[rows:], predicted)))


for training_file, test_file in zip(sys.argv[2::2], sys.argv[3::2]):
    print(score(sys.argv[1], pd.read_csv(training_file), pd.read_csv(test_file)))
