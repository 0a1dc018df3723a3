"""Models from files and buckets."""

from collections.abc import Sequence
from dataclasses import fields
from difflib import get_close_matches

from ._classifier import Classifier
from ._extras import with_categories
from ._model import Model, Source, locations
from ._regressor import Regressor
from ._settings import FILE_SETTINGS, Settings
from ._tables import Rows, as_table
from ._types import Json, Location, Matrix

_SETTINGS = [setting.name for setting in fields(Settings)]


def train(data: Location | Sequence[Location] | Matrix, **settings: object) -> Classifier | Regressor:
    """Train as the command ppgd train does, and return the fitted estimator that suits the label.

    Data is a file, a glob, a folder, a bucket's URL, a list of those, or a frame that includes the
    label. The settings are the command's flags, with underscores, and lambda_ for --lambda.
    """
    if "lambda" in settings:
        settings["lambda_"] = settings.pop("lambda")
    for name in settings.keys() - {*_SETTINGS, *FILE_SETTINGS}:
        close = get_close_matches(name, _SETTINGS + FILE_SETTINGS, n=1)
        raise TypeError(f"train has no setting {name!r}" + "".join(f"; use {c!r}" for c in close))
    source = _source("data", data)
    flags: Json = dict(settings)
    if isinstance(source, Rows):
        flags["categorical"] = with_categories(flags.get("categorical"), source.table.categorical())
    held_out = flags.pop("validation", None)
    model = Model.train(source, None if held_out is None else _source("validation", held_out), flags)
    return _estimator(model, {name: settings[name] for name in _SETTINGS if name in settings})


def load(location: Location) -> Classifier | Regressor:
    """Return the fitted estimator of a model file, at a path or URL."""
    return _estimator(Model.load(location), {})


def _source(title: str, data: object) -> Source:
    return locations(data) or Rows(title, as_table(data))


def _estimator(model: Model, settings: Json) -> Classifier | Regressor:
    settings["loss"] = model.content["loss"]
    estimator = Classifier(**settings) if model.classes else Regressor(**settings)
    width, names = model.for_arrays().width(), model.inputs()
    if width is None:
        estimator._adopt(model, names, len(names), None)
    else:
        estimator._adopt(model, None, width, None)
    return estimator
