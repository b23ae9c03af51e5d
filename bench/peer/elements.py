"""Finite elements with SUPG for the benchmark cases: Q1 on a grid, and P1 on triangles."""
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
    """E·y' + S·y = E·f on the free nodes, with the unweighted misfit y'·W·y."""
    free: NDArray[np.bool_]
    e: Matrix
    s: Matrix
    w: Matrix
    sensors: Matrix  # a row for each point
    emitters: Matrix | None = None
    plain: tuple[Matrix, ...] = ()  # the stiffness, the mass and the boundary's mass

    def on_all_nodes(self, fields: Array) -> Array:
        """Pads each row with zeros at the fixed nodes."""
        padded = np.zeros((len(fields), len(self.free)))
        padded[:, self.free] = fields
        return padded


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


def layout(counts: list[int], size: list[float]) -> list[Array]:
    """Returns the coordinates of a regular layout along each axis."""
    return [length * np.arange(1, k + 1) / (k + 1) for k, length in zip(counts, size)]


@dataclass
class Box:
    """A grid with a constant wind, and a regular layout of sensors: squares of the given width, or else points."""
    cells: list[int]
    size: list[float]
    wind: list[float]
    sides: list[str]
    sensors: list[Array]
    width: float
    emitters: list[list[float]]

    def hats(self, axis: int, at: Array) -> Matrix:
        """Returns the values of the hat functions of an axis, a row for each coordinate."""
        n = self.cells[axis]
        return Matrix(np.maximum(0, 1 - abs(np.reshape(at, (-1, 1)) * n / self.size[axis] - np.arange(n + 1))))

    def watched(self, axis: int) -> Matrix:
        """Returns W's factor for an axis."""
        n, length = self.cells[axis], self.size[axis]
        if not self.width:
            hats = self.hats(axis, self.sensors[axis])
            return hats.T @ hats
        return length * sum(line(n, False, False, (c - self.width / 2) / length, (c + self.width / 2) / length) for c in self.sensors[axis])

    def factors(self, test: int = -1, trial: int = -1) -> list[Matrix]:
        """Returns the factors of ∫φᵢφⱼ, with the test and the trial function differentiated along the given axes."""
        return [line(n, axis == test, axis == trial) * float(length) ** (1 - (axis == test) - (axis == trial))
                for axis, (n, length) in enumerate(zip(self.cells, self.size))]

    def discretise(self, nu: float, plain: bool) -> Discretisation:
        dim, wind = len(self.cells), self.wind
        fixed = np.zeros([n + 1 for n in reversed(self.cells)], dtype=bool)
        for k, side in enumerate(["left", "right", "bottom", "top", "front", "back"][: 2 * dim]):
            if "all" in self.sides or side in self.sides:
                np.moveaxis(fixed, dim - 1 - k // 2, 0)[-(k % 2)] = True
        free = ~fixed.ravel()

        def inner(axes: list[Matrix]) -> Matrix:
            return tensor(axes)[free][:, free]

        def form(test: int = -1, trial: int = -1) -> Matrix:
            return inner(self.factors(test, trial))

        signs = 2 * np.array(list(np.ndindex(*[2] * dim))) - 1
        crossing = abs(signs @ (np.multiply(wind, self.cells) / self.size)).sum() / 2 ** (dim - 1)
        delta = float(upwinding(np.linalg.norm(wind), crossing, nu))
        mass, stiffness = form(), sum(form(a, a) for a in range(dim))
        e, s = mass, nu * stiffness
        for a in np.flatnonzero(wind):
            e = e + delta * wind[a] * form(test=a)
            s += wind[a] * form(trial=a) + sum(delta * wind[a] * wind[b] * form(a, b) for b in np.flatnonzero(wind))

        d = Discretisation(free, e, s, inner([self.watched(a) for a in range(dim)]),
                           tensor([self.hats(a, self.sensors[a]) for a in range(dim)])[:, free])
        if self.emitters:
            d.emitters = sparse.vstack([tensor([self.hats(a, at[a]) for a in range(dim)]) for at in self.emitters], "csr")[:, free]
        if plain:
            lines = self.factors()
            ends = [Matrix(([1.0, 1.0], ([0, n], [0, n]))) for n in self.cells]
            d.plain = stiffness, mass, sum(inner([ends[a] if a == side else lines[a] for a in range(dim)]) for side in range(dim))
        return d


def triangles(folder: Path, nu: float) -> Discretisation:
    """Discretises the files that channel.py writes, with no Dirichlet boundary."""
    wind_file, sensor_file = folder / "channel-wind.csv", folder / "channel-sensors.csv"
    text = (folder / "channel.msh").read_text().splitlines()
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
    return Discretisation(np.ones(nodes, dtype=bool), gather(cells, e, nodes), gather(cells, s, nodes), (b.T @ b).tocsr(), b.tocsr())
