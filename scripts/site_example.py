#!/usr/bin/env python3
"""Writes the mesh, the wind and the synthetic readings of the site example.

It needs SciPy and meshio, and gmsh if the mesh is missing. It shares no code with the runner. The wind is
a potential flow around the obstacles. The readings are those of a Gaussian puff
that the wind carries off, plus seeded noise. They come from a finer model than the
one that inverts them: cells and steps a quarter of the size.
"""
import csv
import subprocess
from pathlib import Path

import meshio
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]

FOLDER = Path(__file__).resolve().parent.parent / "pipelines" / "examples" / "site"
SPEED, NU, END, STEPS, NOISE = 2.0, 8.0, 60.0, 480, 0.02
CENTRE, PEAK, WIDTH = (62.0, 82.0), 8.0, 14.0
STEPS_BETWEEN_READINGS, REFINEMENTS = 24, 3
OUTAGE = ("yard", 20.0, 32.0)


class Site:
    """P1 elements on triangles."""

    def __init__(self, xy: Floats, cells: NDArray[np.int64]) -> None:
        self.xy, self.cells = xy, cells
        corners = np.concatenate([np.ones((len(self.cells), 3, 1)), self.xy[self.cells]], axis=2)
        # Column i holds the coefficients of 1, x and y in shape function i.
        self.shapes: Floats = np.linalg.inv(corners)
        self.gradients: Floats = self.shapes[:, 1:]
        self.areas: Floats = np.abs(np.linalg.det(corners))[:, None, None] / 2
        self.masses: Floats = self.areas * (np.ones((3, 3)) + np.identity(3)) / 12
        self.laplacian = self.total(self.areas * self.gradients.swapaxes(1, 2) @ self.gradients)

    def total(self, blocks: Floats) -> sp.csr_matrix:
        rows = np.broadcast_to(self.cells[:, :, None], blocks.shape)
        return sp.coo_matrix((blocks.ravel(), (rows.ravel(), rows.swapaxes(1, 2).ravel()))).tocsr()

    def on(self, side: str) -> NDArray[np.bool_]:
        x = self.xy[:, 0]
        return x == {"west": x.min(), "east": x.max()}[side]

    def refined(self, values: Floats) -> tuple["Site", Floats]:
        """Cuts each triangle into four, and interpolates values at the nodes."""
        edges, which = np.unique(np.sort(self.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)), axis=0, return_inverse=True)
        nodes = np.hstack([self.cells, len(self.xy) + which.reshape(-1, 3)])
        xy, values = (np.vstack([a, a[edges].mean(axis=1)]) for a in (self.xy, values))
        return Site(xy, nodes[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3)), values

    def probe(self, x: float, y: float) -> Floats:
        values = np.array([1, x, y]) @ self.shapes
        cell = values.min(axis=1).argmax()
        return np.bincount(self.cells[cell], values[cell], len(self.xy))


def potential_flow(site: Site) -> Floats:
    """The gradient, averaged to the nodes, of a potential that rises from west to east."""
    free = ~(site.on("west") | site.on("east"))
    potential = np.where(free, 0, SPEED * site.xy[:, 0])
    potential[free] = splu(site.laplacian[free][:, free].tocsc()).solve(-(site.laplacian @ potential)[free])
    flux = (site.areas * site.gradients @ potential[site.cells][:, :, None])[:, :, 0]
    wind, area = np.zeros_like(site.xy), np.zeros((len(site.xy), 1))
    for nodes in site.cells.T:
        np.add.at(wind, nodes, flux)
        np.add.at(area, nodes, site.areas[:, 0])
    return np.round(wind / area, 3) + 0.0


def readings(site: Site, wind: Floats) -> list[str]:
    for _ in range(REFINEMENTS):
        site, wind = site.refined(wind)
    with open(FOLDER / "sensors.csv", newline="") as file:
        probes = {row["name"]: site.probe(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)}
    free, tau = ~site.on("west"), END / STEPS
    mass, transport = site.total(site.masses), site.total(site.masses @ wind[site.cells] @ site.gradients)
    # The trapezoidal rule takes half of each step explicitly.
    half = tau / 2 * (NU * site.laplacian + transport)
    step, explicit = splu((mass + half)[free][:, free].tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True}), mass - half
    state = free * PEAK * np.exp(-((site.xy - CENTRE) ** 2).sum(axis=1) / (2 * WIDTH**2))
    random, lines = np.random.default_rng(1), []
    for k in range(1, STEPS + 1):
        state[free] = step.solve((explicit @ state)[free])
        if k % STEPS_BETWEEN_READINGS == 0:
            for name, probe in probes.items():
                value = f"{probe @ state + NOISE * random.standard_normal():.4f}"
                down = name == OUTAGE[0] and OUTAGE[1] <= k * tau <= OUTAGE[2]
                lines.append(f"{k * tau:g},{name},{'' if down else value}")
    return lines


def main() -> None:
    if not (FOLDER / "site.msh").exists():
        subprocess.run(["gmsh", "-v", "1", "-2", "site.geo", "-format", "msh41", "-o", "site.msh"], cwd=FOLDER, check=True)
    mesh = meshio.read(FOLDER / "site.msh", "gmsh")
    site = Site(mesh.points[:, :2], mesh.cells_dict["triangle"])
    wind = potential_flow(site)
    np.savetxt(FOLDER / "wind.csv", np.hstack([site.xy, wind]), "%.6g", ",", comments="",
               header="# Synthetic wind, in m/s: a potential flow from the west.\nx,y,wx,wy")
    title = f"# Synthetic readings, not measurements: a puff of {PEAK:g} ppm at x = {CENTRE[0]:g} and y = {CENTRE[1]:g} plus noise of {NOISE:g} ppm."
    (FOLDER / "readings.csv").write_text("\n".join([title, "time,sensor,value", *readings(site, wind), ""]))


if __name__ == "__main__":
    main()
