"""Finite elements with SUPG for the benchmark cases: Q1 on the unit square or cube, and P1 on triangles."""
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Matrix = sparse.csr_matrix


@dataclass
class Discretisation:
    """E·y' + S·y = E·f on all nodes, with the unweighted misfit y'·W·y."""
    e: Matrix
    s: Matrix
    w: Matrix
    fixed: NDArray[np.bool_]


def upwinding(speed: Array, crossing: Array, nu: float) -> Array:
    """Returns SUPG's δ from |w| and Σ|w·∇φ| at the centre of each cell."""
    return np.maximum(0, 1 / np.maximum(crossing, 1e-300) - nu / np.maximum(speed**2, 1e-305))


def gather(cells: NDArray[np.int64], blocks: Array, nodes: int) -> Matrix:
    """Sums one block for each cell into a matrix."""
    rows, columns = np.broadcast_arrays(cells[:, :, None], cells[:, None, :])
    return sparse.coo_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(nodes, nodes)).tocsr()


def line(n: int, test: bool, trial: bool, lo: float = 0, hi: float = 1) -> Matrix:
    """Returns ∫φᵢφⱼ over [lo, hi] on n cells, with the test or trial function differentiated."""
    left = np.arange(n)
    start, stop = np.clip(lo * n - left, 0, 1), np.clip(hi * n - left, 0, 1)
    gauss = start[:, None] + (stop - start)[:, None] * (1 + np.array([-1, 1]) / 3**0.5) / 2
    values = np.stack([1 - gauss, gauss], axis=2)
    slopes = np.broadcast_to([-n, n], values.shape)
    blocks = np.einsum("c,cqi,cqj->cij", (stop - start) / (2 * n), slopes if test else values, slopes if trial else values)
    matrix = gather(np.column_stack([left, left + 1]), blocks, n + 1)
    matrix.eliminate_zeros()
    return matrix


def tensor(axes: list[Matrix]) -> Matrix:
    """Returns the Kronecker product in which the first axis runs fastest."""
    return reduce(lambda fast, slow: sparse.kron(slow, fast, "csr"), axes)


def box(cells: list[int], wind: list[float], nu: float, sides: list[str], layout: list[int], size: float) -> Discretisation:
    """Discretises the unit box for a constant wind, with a regular layout of square sensors."""
    dim = len(cells)

    def form(test: int = -1, trial: int = -1) -> Matrix:
        return tensor([line(n, axis == test, axis == trial) for axis, n in enumerate(cells)])

    signs = 2 * np.array(list(np.ndindex(*[2] * dim))) - 1
    crossing = abs(signs @ np.multiply(wind, cells)).sum() / 2 ** (dim - 1)
    delta = float(upwinding(np.linalg.norm(wind), crossing, nu))
    e, s = form(), nu * sum(form(a, a) for a in range(dim))
    for a in np.flatnonzero(wind):
        e += delta * wind[a] * form(test=a)
        s += wind[a] * form(trial=a) + sum(delta * wind[a] * wind[b] * form(a, b) for b in np.flatnonzero(wind))

    w = tensor([sum(line(n, False, False, c - size / 2, c + size / 2) for c in np.arange(1, k + 1) / (k + 1))
                for n, k in zip(cells, layout)])
    fixed = np.zeros([n + 1 for n in reversed(cells)], dtype=bool)
    for k, side in enumerate(["left", "right", "bottom", "top", "front", "back"][: 2 * dim]):
        if "all" in sides or side in sides:
            np.moveaxis(fixed, dim - 1 - k // 2, 0)[-(k % 2)] = True
    return Discretisation(e, s, w, fixed.ravel())


def triangles(mesh: Path, wind_file: Path, sensor_file: Path, nu: float) -> Discretisation:
    """Discretises the files that channel.py writes, with no Dirichlet boundary."""
    text = mesh.read_text().splitlines()
    nodes = int(text[4])
    xy = np.loadtxt(text[5 : 5 + nodes], usecols=(1, 2))
    cells = np.loadtxt(text[nodes + 8 : -1], dtype=np.int64, usecols=(5, 6, 7)) - 1
    wind = np.loadtxt(wind_file, delimiter=",", skiprows=1, usecols=(2, 3))[cells]

    corners = np.concatenate([np.ones((len(cells), 3, 1)), xy[cells]], axis=2)
    affine = np.linalg.inv(corners)  # (1, x, y)·affine are the three hat functions
    gradients, area = affine[:, 1:], abs(np.linalg.det(corners))[:, None, None] / 2
    mass = area * (1 + np.eye(3)) / 12
    along = wind @ gradients  # w·∇φⱼ at corner i
    delta = upwinding(np.linalg.norm(wind.mean(axis=1), axis=1), abs(along.mean(axis=1)).sum(axis=1), nu)
    e = mass + delta[:, None, None] * along.transpose(0, 2, 1) @ mass
    s = e @ along + nu * area * gradients.transpose(0, 2, 1) @ gradients

    b = sparse.lil_matrix((len(sensors := np.loadtxt(sensor_file, delimiter=",", skiprows=1)), nodes))
    for row, (x, y) in enumerate(sensors):
        hats = np.array([1, x, y]) @ affine
        inside = hats.min(axis=1).argmax()
        b[row, cells[inside]] = hats[inside]
    return Discretisation(gather(cells, e, nodes), gather(cells, s, nodes), (b.T @ b).tocsr(), np.zeros(nodes, dtype=bool))
