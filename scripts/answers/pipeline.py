"""Reads a pipeline that has one stage of each kind, and its input files."""
import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
# A setting is whatever YAML can hold.
Setting = Any

# These sweep variables choose how postcov works, and must not change its answer.
WAYS = ("method", "block", "algorithm")
FUNCTIONS = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tanh": np.tanh,
             "abs": np.abs, "min": np.minimum, "max": np.maximum, "pi": np.pi}


class Loader(yaml.SafeLoader):
    """Takes 1e4 for a number, as YAML 1.2 does."""


Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*e[-+]?\d+$"), list("-+0123456789"))


@dataclass
class Point:
    """The settings of each stage at one point of a sweep."""
    folder: Path
    sweep: dict[str, Setting]
    stages: dict[str, dict[str, Setting]]

    def columns(self, name: str) -> dict[str, list[str]]:
        """Returns the columns of a CSV file."""
        with (self.folder / name).open(newline="") as file:
            return {column[0]: list(column[1:]) for column in zip(*csv.reader(file))}

    def field(self, value: Setting, places: Array, time: float = 0) -> Array:
        """Evaluates a number, a formula or a file's series. A formula is run as Python, so it must be trusted."""
        if isinstance(value, dict):
            series = self.columns(value["file"])
            value = np.interp(time, np.array(series["time"], float), np.array(series["value"], float))
        elif isinstance(value, str):
            value = eval(value.replace("^", "**"), {"__builtins__": {}, "t": time, **FUNCTIONS, **dict(zip("xyz", places.T))})
        return np.full(len(places), value, np.longdouble)


def substitute(value: Setting, sweep: dict[str, Setting]) -> Setting:
    if isinstance(value, dict):
        return {key: substitute(item, sweep) for key, item in value.items()}
    if isinstance(value, list):
        return [substitute(item, sweep) for item in value]
    return sweep.get(value[1:]) if isinstance(value, str) and value[0] == "$" else value


def points(file: Path) -> Iterator[Point]:
    """Yields the points whose answers may differ."""
    pipeline = yaml.load(file.read_text(), Loader)
    varied = {name: values for name, values in pipeline.get("sweep", {}).items() if name not in WAYS}
    for values in itertools.product(*varied.values()):
        sweep = dict(zip(varied, values))
        yield Point(file.parent, sweep, substitute(pipeline["stages"], sweep))
