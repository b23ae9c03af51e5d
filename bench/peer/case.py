"""What the peers share: reading a pipeline in ../cases, and writing the answer.

Each peer is called as PEER.py PIPELINE FOLDER [name=value ...]. The values are those of the sweep, and two more: `count`,
the eigenpairs to keep, and `steps`, the steps at which the variance of a source is wanted. It writes FOLDER/eigenvalues and
FOLDER/reduction (prior less posterior variance, in the order of the runner's table) as little-endian doubles.
"""
import sys
from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np
import yaml
from scipy.sparse.linalg import SuperLU, splu

from elements import Array, Box, Discretisation, Matrix, layout, triangles


@dataclass
class Case:
    folder: Path
    box: Box | None  # None for the channel, whose files lie in the folder
    nu: float
    nt: int
    tau: float
    unknown: str
    prior: dict[str, float]
    weight: float  # of a squared reading in the misfit
    read: list[int]  # the steps with readings
    count: int
    steps: list[int]

    def discretise(self) -> Discretisation:
        return self.box.discretise(self.nu, plain="gamma" in self.prior) if self.box else triangles(self.folder, self.nu)

    def write(self, eigenvalues: Array, reduction: Array) -> None:
        np.sort(eigenvalues)[::-1].astype("<f8").tofile(self.folder / "eigenvalues")
        reduction.astype("<f8").tofile(self.folder / "reduction")


def load() -> Case:
    """Returns the case that the command line names."""
    text = Path(sys.argv[1]).read_text()
    values = {name: options[0] for name, options in yaml.safe_load(text)["sweep"].items()}
    values.update(override.split("=") for override in sys.argv[3:])
    stages = yaml.safe_load(Template(text).substitute(values))["stages"]
    setup, solve, eig = stages["assemble"], stages["solve"], stages["eig"]
    nt = solve["nt"]
    tau = float(solve.get("t_end", 1)) / nt

    box = None
    if cells := setup["mesh"].get("cells"):
        size = setup["mesh"].get("size", [1] * len(cells))
        box = Box(cells, size, setup.get("wind", [0] * len(cells)), setup.get("dirichlet", ["all"]),
                  layout(setup["sensors"]["grid"], size), setup["sensors"].get("size", 0), setup.get("emitters", {}).get("at", []))
    prior = {name: float(value) for name, value in eig["prior"].items()}
    weight = float(eig["beta"]) * np.prod(cells) * tau / prior["variance"] if "beta" in eig else eig["noise_std"] ** -2
    if "beta" in eig and eig.get("unknown") == "source":  # β's measure of a cell then has a τ too
        weight /= tau
    read = list(range(1, nt + 1))
    if times := eig.get("times"):
        read = list(range(round(times["from"] / tau), round(times["to"] / tau) + 1, round(times["every"] / tau)))
    return Case(Path(sys.argv[2]), box, float(solve["nu"]), nt, tau, eig.get("unknown", "initial"), prior, weight, read,
                int(values["count"]), [int(step) for step in values["steps"].split(",")])


def factorise(a: Matrix) -> SuperLU:
    """A symmetric ordering without pivoting fills in far less than SuperLU's defaults."""
    return splu(a.tocsc(), "MMD_AT_PLUS_A", 0.0, options=dict(SymmetricMode=True))
