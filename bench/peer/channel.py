"""Writes the synthetic mesh, wind and sensors of cases/unstructured.yaml and cases/large.yaml.

Usage: channel.py FOLDER NODES SENSORS

The domain is a 2 × 1 channel with a round obstacle, and the wind is the potential flow past it.
"""
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

CENTRE, RADIUS = 0.6 + 0.5j, 0.15


def scatter_nodes(count: int) -> NDArray[np.complex128]:
    """Returns about `count` points in random order: a shaken lattice, and a ring on the obstacle."""
    rng = np.random.default_rng(1)
    rows = round((count / (2 - np.pi * RADIUS**2)) ** 0.5)
    h = 1 / rows
    z = np.linspace(0, 2, 2 * rows + 1) + 1j * np.linspace(0, 1, rows + 1)[:, None]
    inner = z[1:-1, 1:-1]
    inner += h * (rng.uniform(-0.3, 0.3, inner.shape) + 1j * rng.uniform(-0.3, 0.3, inner.shape))
    ring = CENTRE + RADIUS * np.exp(1j * np.linspace(0, 2 * np.pi, round(2 * np.pi * RADIUS / h), endpoint=False))
    return rng.permutation(np.concatenate([z[abs(z - CENTRE) > RADIUS + h / 2], ring]))


def main(folder: Path, count: int, sensor_count: int) -> None:
    z = scatter_nodes(count)
    xy = np.column_stack([z.real, z.imag])
    cells = Delaunay(xy).simplices
    cells = cells[(abs(z[cells] - CENTRE) > 1.001 * RADIUS).any(axis=1)]
    with open(folder / "channel.msh", "w") as out:
        out.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(z)}\n")
        np.savetxt(out, np.column_stack([np.arange(len(z)) + 1, xy]), "%d %.12g %.12g 0")
        out.write(f"$EndNodes\n$Elements\n{len(cells)}\n")
        np.savetxt(out, np.column_stack([np.arange(len(cells)), cells]) + 1, "%d 2 2 1 1 %d %d %d")
        out.write("$EndElements\n")
    wind = np.conj(1 - (RADIUS / (z - CENTRE)) ** 2)
    sensors = np.random.default_rng(2).uniform([0.85, 0.1], [1.9, 0.9], (sensor_count, 2))
    np.savetxt(folder / "channel-wind.csv", np.column_stack([xy, wind.real, wind.imag]), "%.12g", ",",
               header="x,y,wx,wy", comments="")
    np.savetxt(folder / "channel-sensors.csv", sensors, "%.4f", ",", header="x,y", comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
