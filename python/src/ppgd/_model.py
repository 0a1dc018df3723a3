"""A model file, and the commands that make and use one."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from . import _arrow
from ._program import Workspace, workspace
from ._tables import VECTOR, Rows, Sparse, Table
from ._types import Floats, Json, Location

# The paths or URLs of some data, or the data itself.
Source: TypeAlias = list[str] | Rows

_ELEMENT = re.compile(rf"{VECTOR}\[(\d+)\]")


def locations(data: object) -> list[str] | None:
    """Return the paths or URLs that data is, if it is one or a list of them."""
    items = data if isinstance(data, (list, tuple)) else [data]
    if items and all(isinstance(item, (str, os.PathLike)) for item in items):
        return [os.fspath(item) for item in items]
    return None


def _place(work: Workspace, source: Source) -> list[str]:
    if isinstance(source, list):
        return source
    path = work.file(source.title, ".arrow")
    source.write(path)
    return [str(path)]


def _flags(settings: Mapping[str, object]) -> Json:
    """Return the settings that were given, by the names of their flags."""
    return {
        name.rstrip("_").replace("_", "-"): _plain(value)
        for name, value in settings.items() if value is not None and value is not False
    }


def _plain(value: object) -> object:
    """Return a value that JSON can hold. The program judges whether it suits its flag."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, (str, int, float)):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "items"):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return str(value)


class Model:
    """The bytes of a model file, and what they say."""

    def __init__(self, file: bytes, notices: Iterable[str] = ()) -> None:
        self.file = file
        self.notices = list(notices)
        self.content: Json = json.loads(file)
        self.classes: list[str] = self.content.get("classes", [])
        self.columns: list[Json] = self.content["schema"]["columns"] or []
        self.derived: dict[str, list[Json]] = {
            feature["name"]: feature["factors"] for feature in self.content["schema"].get("derived", [])
        }
        # Both have one entry a margin.
        self.intercepts: list[float] = [self.content["intercept"]]
        self.coefficients: list[dict[str, float]] = [self.content["coefficients"]]
        if isinstance(self.content["intercept"], dict):
            self.intercepts = [self.content["intercept"][c] for c in self.classes]
            self.coefficients = [self.content["coefficients"][c] for c in self.classes]

    @classmethod
    def train(cls, data: Source, validation: Source | None, settings: Json) -> "Model":
        with workspace() as work:
            temporary = work.file("the model", ".json")
            flags: Json = {"out": str(temporary), **_flags(settings)}
            if validation is not None:
                flags["validation"] = _place(work, validation)
            work.run("train", _place(work, data), flags)
            file = cls.load(flags["out"]).file if settings.get("out") else temporary.read_bytes()
            return cls(file, work.notices)

    @classmethod
    def load(cls, location: Location) -> "Model":
        with workspace() as work:
            out = work.file("the model", ".json")
            work.run("export", [os.fspath(location)], {"format": "json", "out": str(out)})
            return cls(out.read_bytes())

    def run(self, work: Workspace, command: str, data: list[str], **settings: object) -> None:
        """Run a command that takes the model as its first operand."""
        path = work.file("the model", ".json")
        path.write_bytes(self.file)
        work.run(command, [path, *data], _flags(settings))

    def report(self) -> str:
        with workspace() as work:
            out = work.file("the report", ".html")
            self.run(work, "report", [], out=out)
            return out.read_text(encoding="utf-8")

    def score(self, data: list[str] | Table) -> tuple[Floats, Floats]:
        """Return the predicted numbers or probabilities, and the margins, with a column a margin."""
        model, count = self, len(self.intercepts)
        source: Source
        if isinstance(data, list):
            source = data
        else:
            if data.names is None:
                model = self.for_arrays()
            source = Rows("X", data, wanted=model._needs(data))
        with workspace() as work:
            out = work.file("the predictions", ".arrows")
            model.run(work, "predict", _place(work, source), out=out, margins=True)
            scores = _arrow.read_last(out, 2 * count)
        return scores[:, :count].copy(), scores[:, count:].copy()

    def _vector(self) -> Json | None:
        """Return the model's only column, if that holds vectors."""
        alone = len(self.columns) == 1 and self.columns[0]["kind"] == "vector"
        return self.columns[0] if alone else None

    def inputs(self) -> list[str]:
        """Name the columns of a table that the model reads."""
        schema = self.content["schema"]
        names = [column["name"] for column in self.columns]
        return list(dict.fromkeys(names + [schema[k] for k in ("offset", "exposure") if k in schema]))

    def _needs(self, table: Table) -> list[str] | None:
        if self._vector() is None or table.names is not None:
            return self.inputs()
        # The program also takes the elements of a vector as columns of their own.
        return None if isinstance(table, Sparse) else self._features()

    def _features(self) -> list[str]:
        return list(dict.fromkeys(name for margin in self.coefficients for name in margin))

    def for_arrays(self) -> "Model":
        """Return a model of one vector, such as a LIBSVM file's, with the names of an array."""
        vector = self._vector()
        if vector is None or vector["name"] == VECTOR:
            return self
        # A list of LIBSVM indices does not say where they start, and the custom is 1.
        listed = vector.get("indices")
        first = min(listed[0], not vector["name"]) if listed else vector.get("first", 0)
        column = {"name": VECTOR, "kind": "vector", "size": vector.get("size", 0)}
        if listed:
            column["indices"] = [index - first for index in listed]

        def rename(name: str) -> str:
            return name if name in self.derived else f"{VECTOR}[{int(name.rpartition('[')[2].rstrip(']')) - first}]"

        margins = [{rename(name): value for name, value in margin.items()} for margin in self.coefficients]
        derived = [
            {"name": name, "factors": [{**factor, "feature": rename(factor["feature"])} for factor in factors]}
            for name, factors in self.derived.items()
        ]
        return Model(json.dumps({
            **self.content,
            "schema": {**self.content["schema"], "columns": [column], "derived": derived},
            "coefficients": dict(zip(self.classes, margins)) if len(margins) > 1 else margins[0],
        }).encode())

    def width(self) -> int | None:
        """Return how many columns the array had that the model was fitted to, if it was one."""
        if vector := self._vector():
            return int(vector["indices"][-1] + 1 if "indices" in vector else vector["size"])
        places = [_ELEMENT.fullmatch(name) for name in self.inputs()]
        if not all(places):
            return None
        known: int = self.content.get("fit", {}).get("features", 0)
        return max([known, *(int(place[1]) + 1 for place in places if place)])

    def by_column(self, names: list[str] | None, width: int) -> Floats:
        """Return a coefficient for each margin and column of X.

        That is the column's slope or, if it has none, the largest coefficient of its levels, steps and other
        features. The mark of a missing number does not count, as it would pass for a slope.
        """
        places = {name: j for j, name in enumerate(names or ())}
        levelled = {column["name"] for column in self.columns if column["kind"] not in ("number", "missing")}

        def place(name: str) -> int | None:
            element = _ELEMENT.fullmatch(name) if names is None else None
            return int(element[1]) if element else places.get(name)

        def sources(feature: str) -> list[str]:
            if feature in self.derived:
                return [name for factor in self.derived[feature] for name in sources(factor["feature"])]
            if place(feature) is not None:
                return [feature]
            prefixes = (feature[:mark.start()] for mark in re.finditer(r"\W", feature))
            return [name for name in prefixes if name in levelled][-1:]

        table = np.zeros((len(self.coefficients), width))
        for row, margin in zip(table, self.coefficients):
            for feature in sorted(margin, key=lambda name: (place(name) is not None, abs(margin[name]))):
                row[[j for j in map(place, sources(feature)) if j is not None]] = margin[feature]
        return table
