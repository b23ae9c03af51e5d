"""The standard method in SciPy: one sparse LU, time stepping, and ARPACK's Lanczos iteration.

Usage: peer.py PIPELINE FOLDER [name=value ...]

It reads the pipelines in ../cases. It writes FOLDER/eigenvalues and FOLDER/variance (all nodes, step after step)
as little-endian doubles.
"""
import sys
from pathlib import Path
from string import Template

import numpy as np
import yaml
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from elements import Array, Discretisation, box, triangles


class Hessian(LinearOperator):
    """The misfit Hessian on the free nodes, for an initial state or a source."""

    def __init__(self, d: Discretisation, weight: float, nt: int, source: bool) -> None:
        self.free = np.flatnonzero(~d.fixed)
        e, s, w = (a[self.free][:, self.free] for a in (d.e, d.s, d.w))
        self.e, self.e_t, self.nt, self.source = e, e.T.tocsr(), nt, source
        self.watched = np.flatnonzero(np.diff(w.indptr))
        self.w = weight * w[self.watched]
        # A symmetric ordering without pivoting fills in far less than SuperLU's defaults.
        self.lu = splu((e + s / nt).tocsc(), "MMD_AT_PLUS_A", 0.0, options=dict(SymmetricMode=True))
        # SuperLU's transposed solve is the faster one, and serves both ways if L is symmetric.
        self.forward = "T" if abs(s - s.T).max() <= 1e-14 * abs(s).max() else "N"
        size = len(self.free) * (nt if source else 1)
        super().__init__(np.float64, (size, size))

    def _matvec(self, x: Array) -> Array:
        given = x.reshape(-1, len(self.free))
        state = np.zeros(len(self.free)) if self.source else given[0]
        misfit = np.empty((self.nt, len(self.watched)))
        for k in range(self.nt):
            if self.source:
                state += given[k]
            state = self.lu.solve(self.e @ state, self.forward)
            misfit[k] = self.w @ state
        result, adjoint = np.empty_like(given), np.zeros(len(self.free))
        for k in reversed(range(self.nt)):
            adjoint[self.watched] += misfit[k]
            adjoint = self.e_t @ self.lu.solve(adjoint, "T")
            if self.source or k == 0:
                result[k] = adjoint
        return result.ravel()


def main(pipeline: Path, folder: Path, overrides: list[str]) -> None:
    text = pipeline.read_text()
    values = {name: options[0] for name, options in yaml.safe_load(text)["sweep"].items()}
    values.update(override.split("=") for override in overrides)
    stages = yaml.safe_load(Template(text).substitute(values))["stages"]
    setup, eig = stages["assemble"], stages["eig"]
    nu, nt, prior = float(stages["solve"]["nu"]), stages["solve"]["nt"], eig["prior"]["variance"]
    source = eig.get("unknown") == "source"

    # The weight holds the prior, and for a source the τ on each side of the Hessian.
    if "file" in setup["mesh"]:
        d = triangles(*(pipeline.parent / setup[name]["file"] for name in ("mesh", "wind", "sensors")), nu)
        weight = prior / eig["noise_std"] ** 2 / (nt**2 if source else 1)
    else:
        cells, sensors = setup["mesh"]["cells"], setup["sensors"]
        d = box(cells, setup.get("wind", [0] * len(cells)), nu, setup.get("dirichlet", ["all"]), sensors["grid"], sensors["size"])
        weight = float(eig["beta"]) * np.prod(cells) / (nt**2 if source else nt)

    hessian = Hessian(d, weight, nt, source)
    start = np.random.default_rng(0).normal(size=hessian.shape[0])
    eigenvalues, vectors = eigsh(hessian, k=eig["count"], which="LA", v0=start, tol=1e-8)
    explained = np.einsum("ij,ij,j->i", vectors, vectors, eigenvalues / (1 + eigenvalues))
    variance = np.zeros((nt if source else 1, len(d.fixed)))
    variance[:, hessian.free] = prior * (1 - explained.reshape(len(variance), -1))
    eigenvalues[::-1].astype("<f8").tofile(folder / "eigenvalues")
    variance.astype("<f8").tofile(folder / "variance")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
