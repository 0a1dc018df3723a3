"""What the estimators share. They use the public interface of scikit-learn, from 1.2 on."""

import html
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import column_or_1d, estimator_html_repr
from sklearn.utils.validation import check_is_fitted

from ._extras import check_weights, folds_of, rows_with, unused_names, with_categories
from ._model import Model, Source, locations
from ._program import warn, workspace
from ._settings import COLUMN_SETTINGS, Settings
from ._tables import Table, as_table
from ._types import Array, Floats, Json, Location, Matrix

if TYPE_CHECKING:
    import pandas as pd
    from sklearn.utils import Tags

Self = TypeVar("Self", bound="Estimator")


class Estimator(Settings, BaseEstimator, ABC):
    """What Classifier and Regressor share."""

    def fit(self: Self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit an array, a sparse matrix, a pandas frame or an Arrow stream."""
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None")
        table = as_table(X)
        settings = {setting.name: getattr(self, setting.name) for setting in fields(Settings)}
        names = unused_names(table, getattr(y, "name", None))
        label = settings["label"] = next(names)
        columns = {label: self._check_labels(y, table)}
        texts = [] if columns[label].dtype.kind in "iuf" else [label]
        settings["categorical"] = with_categories(self.categorical, table.categorical() + texts)
        if sample_weight is not None:
            if self.weight is not None:
                raise ValueError("give sample_weight or the setting weight, not both")
            settings["weight"] = next(names)
            columns[settings["weight"]] = check_weights(sample_weight, table)
        if self.cv is not None and not isinstance(self.cv, (int, np.number, float, str)):
            if self.fold_column or self.time_column:
                raise ValueError("with fold_column or time_column, cv must be a number of folds")
            settings["fold_column"] = next(names)
            columns[settings["fold_column"]], settings["cv"] = folds_of(self.cv, columns[label], is_classifier(self))
        title = "X"
        if sample_weight is not None and not (counted := columns[settings["weight"]] != 0).all():
            # For scikit-learn such rows do not exist, so they must have no place in the folds.
            table, columns = table.keep(counted), {k: v[counted] for k, v in columns.items()}
            title = "X without its rows of weight 0"
        settings["loss"] = self._choose_loss(columns[label])
        del settings["validation"]
        validation = self._validation(table, label, settings["weight"])
        rows = rows_with(title, table, columns)
        rows.plain = all(getattr(self, name) is None or getattr(self, name) is False for name in COLUMN_SETTINGS)
        model = Model.train(rows, validation, settings)
        self._adopt(model, table.names, table.shape[1], columns[label])
        self._takes_any_columns = False
        return self

    def _check_labels(self, y: ArrayLike, table: Table) -> Array:
        labels: Array = column_or_1d(y, warn=True)
        if len(labels) != table.shape[0]:
            raise ValueError(f"X has {table.shape[0]} rows, and y has {len(labels)}")
        return labels

    @abstractmethod
    def _choose_loss(self, labels: Array) -> str:
        ...

    def _validation(self, trained: Table, label: str, weight: str | None) -> Source | None:
        if self.validation is None:
            return None
        if files := locations(self.validation):
            return files
        if not isinstance(self.validation, (tuple, list)) or len(self.validation) not in (2, 3):
            raise ValueError("validation must be files, (X, y) or (X, y, sample_weight)")
        X, y, *weights = self.validation
        table = self._match(as_table(X), trained.names, trained.shape[1])
        columns = {label: self._check_labels(y, table)}
        if weights:
            if weight is None:
                raise ValueError("validation can have weights only where training has")
            columns[weight] = check_weights(weights[0], table)
        return rows_with("validation", table, columns)

    def _adopt(self, model: Model, names: list[str] | None, width: int, y: Array | None) -> None:
        """Become a fitted estimator. Y is None for a model that was trained on files."""
        self._model = model
        self._takes_any_columns = True
        self.n_features_in_ = width
        self.__dict__.pop("feature_names_in_", None)
        if names is not None:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _names(self) -> list[str] | None:
        return list(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    def _match(self, table: Table, names: list[str] | None, width: int) -> Table:
        """Give a table the names of training. Where both have names, the program matches them."""
        if names is not None and table.names is not None:
            return table
        if table.shape[1] != width:
            raise ValueError(
                f"X has {table.shape[1]} features, but {type(self).__name__} is expecting "
                f"{width} features as input"
            )
        if (names is None) != (table.names is None):
            warn("only one of X and the training data has column names, so columns match by place")
        table.names = names
        return table

    def _fitted(self) -> Model:
        check_is_fitted(self)
        return self._model

    def _score(self, X: Matrix) -> tuple[Floats, Floats]:
        model = self._fitted()
        if files := locations(X):
            return model.score(files)
        table = as_table(X)
        if not self._takes_any_columns:
            table = self._match(table, self._names(), self.n_features_in_)
        return model.score(table)

    def _by_column(self) -> Floats:
        model, names = self._fitted(), self._names()
        return (model.for_arrays() if names is None else model).by_column(names, self.n_features_in_)

    @property
    def model_(self) -> Json:
        """The content of the model file. Its "coefficients" names every feature in use."""
        return self._fitted().content

    @property
    def notices_(self) -> list[str]:
        """What the fit assumed, filled in or left out."""
        return self._fitted().notices

    @property
    def n_iter_(self) -> int:
        return int(self.model_.get("fit", {}).get("iterations", 0))

    @property
    def path_(self) -> "pd.DataFrame":
        """A row for each λ: its status, objective, size and held-out score, and whether chosen."""
        import pandas as pd

        fit = self.model_.get("fit", {})
        nonzeros = sum(map(len, self._model.coefficients))
        alone = {key: fit.get(key) for key in ("lambda", "status", "objective")}
        selection = self.model_.get("selection") or {"path": [{**alone, "nonzeros": nonzeros}]}
        path = pd.DataFrame(selection["path"])
        path["chosen"] = path.index == selection.get("chosen", 0)
        return path

    @property
    def held_out_(self) -> "pd.DataFrame":
        """A row for each measure on held-out rows, such as the AUC, beside that of the empty model."""
        import pandas as pd

        figures = self.model_.get("selection", {}).get("held_out", {}).get("figures", [])
        return pd.DataFrame(figures, columns=["name", "model", "empty"]).set_index("name")

    def save(self, location: Location) -> None:
        """Write the model file to a path or URL, for ppgd.load or the command line."""
        self.export(location, format="json")

    def export(self, location: Location, format: str, **options: str | bool) -> None:
        """Write the model as ppgd export does. The options are its other flags."""
        with workspace() as work:
            self._fitted().run(work, "export", [], out=location, format=format, **options)

    def report(self) -> str:
        """Return the page of HTML that ppgd report writes."""
        return self._fitted().report()

    def _repr_html_(self) -> str:
        if not self.__sklearn_is_fitted__():
            return str(estimator_html_repr(self))
        # A frame keeps the styles of the report and the notebook apart.
        style = "width: 100%; height: 720px; border: 0; resize: vertical"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.report())}"></iframe>'

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def __sklearn_is_fitted__(self) -> bool:
        # By its name alone, lambda_ would pass for the result of a fit.
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def _more_tags(self) -> dict[str, bool]:
        """The tags before scikit-learn 1.6."""
        return {"allow_nan": True}


def with_settings_doc(estimator: type[Self]) -> type[Self]:
    """Make help() list the settings."""
    estimator.__doc__ = f"{estimator.__doc__}\n\n    Settings: {Settings.__doc__}"
    return estimator
