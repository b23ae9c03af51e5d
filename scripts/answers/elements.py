"""Linear elements on boxes and simplices. Sums are in long double, so that a stiff matrix keeps its null space."""
import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import meshio
import numpy as np
from scipy import sparse

from pipeline import Array, Indices

Matrix = sparse.csr_matrix
SIDES = ["left", "right", "bottom", "top", "front", "back"]


def corners(dim: int) -> Indices:
    """Returns those of the unit box, with x running fastest."""
    return np.arange(2**dim)[:, None] >> np.arange(dim) & 1


@dataclass
class Cells:
    """Affine images of the unit box or the unit simplex. As facets, they have fewer dimensions than their points."""
    points: Array
    nodes: Indices
    simplex: bool

    @property
    def dim(self) -> int:
        return self.nodes.shape[1] - 1 if self.simplex else self.nodes.shape[1].bit_length() - 1

    @cached_property
    def edges(self) -> Array:
        """Has a row for the image of each unit vector, in each cell."""
        ends = np.arange(1, self.dim + 1) if self.simplex else 2 ** np.arange(self.dim)
        return self.points[self.nodes[:, ends]] - self.points[self.nodes[:, :1]]

    @cached_property
    def measures(self) -> Array:
        spans = np.linalg.qr(self.edges.transpose(0, 2, 1), "r") if self.dim else np.ones((len(self.nodes), 1, 1))
        return abs(spans.diagonal(axis1=1, axis2=2).prod(axis=1)) / (math.factorial(self.dim) if self.simplex else 1)

    @cached_property
    def rule(self) -> Array:
        """Has the points of a quadrature with equal weights that is exact for a product of two hat functions."""
        if not self.simplex:
            return (1 + (2 * corners(self.dim) - 1) / np.sqrt(np.longdouble(3))) / 2
        centre = np.longdouble(1) / (self.dim + 1)
        return centre + (np.eye(self.dim + 1, self.dim, -1) - centre) / np.sqrt(np.longdouble(self.dim + 2))

    def hats(self, at: Array) -> Array:
        """Returns the hat functions at points of the unit cell."""
        if self.simplex:
            return np.column_stack([1 - at.sum(axis=1), at])
        return np.where(corners(self.dim), at[:, None], 1 - at[:, None]).prod(axis=2)

    def gradients(self, at: Array) -> Array:
        """Returns their gradients, by cell, point, corner and axis. Along an axis a hat function is linear."""
        slopes = np.stack([self.hats(at + step) - self.hats(at) for step in np.eye(self.dim)], axis=2)
        return slopes @ np.linalg.inv(self.edges).transpose(0, 2, 1)[:, None]

    def integrate(self, integrand: Array) -> Matrix:
        """Sums an integrand, given by cell, point of the rule, test function and trial function."""
        blocks = self.measures[:, None, None] * integrand.mean(axis=1)
        rows, columns = np.broadcast_arrays(self.nodes[:, :, None], self.nodes[:, None, :])
        return Matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(len(self.points),) * 2)

    def mass(self) -> Matrix:
        hats = self.hats(self.rule)
        return self.integrate(hats[None, :, :, None] * hats[:, None, :])

    def stiffness(self) -> Matrix:
        gradients = self.gradients(self.rule)
        return self.integrate(gradients @ gradients.swapaxes(2, 3))

    def interpolation(self, place: Array) -> Array:
        """Returns the weight of each node in the value at a place."""
        local = ((place - self.points[self.nodes[:, :1]]) @ np.linalg.inv(self.edges))[:, 0]
        outside = np.maximum(-local.min(axis=1), (local.sum(axis=1) if self.simplex else local.max(axis=1)) - 1)
        weights = np.zeros(len(self.points))
        weights[self.nodes[outside.argmin()]] = self.hats(local[[outside.argmin()]])[0]
        return weights

    def box_mass(self, centre: Array, size: float) -> Matrix:
        """Returns ∫φᵢφⱼ over the part of a grid that lies in a box."""
        if self.simplex:
            raise ValueError("boxes are integrated on grids only")
        start, widths = self.points[self.nodes[:, 0]], self.edges.sum(axis=1)
        lo, hi = (np.clip((centre + side * size / 2 - start) / widths, 0, 1) for side in (-1, 1))
        hats = np.stack([self.hats(lo + (hi - lo) * at) for at in self.rule], axis=1)
        return self.integrate((hi - lo).prod(axis=1)[:, None, None, None] * hats[..., None] * hats[:, :, None])


@dataclass
class Mesh:
    """Cells with their whole boundary and its named parts."""
    cells: Cells
    rim: Cells
    sides: dict[str, Cells] = field(default_factory=dict)
    regions: dict[str, Indices] = field(default_factory=dict)


def grid(axes: list[Array]) -> Mesh:
    """Returns the grid with these coordinates on each axis. Its nodes have x running fastest."""
    points = np.array([point[::-1] for point in itertools.product(*axes[::-1])], float)
    numbers = np.arange(len(points)).reshape([len(axis) for axis in axes], order="F")

    def boxes(block: Indices) -> Cells:
        shifted = [block[tuple(slice(1, None) if far else slice(-1) for far in corner)] for corner in corners(block.ndim)]
        return Cells(points, np.column_stack([np.ravel(nodes, order="F") for nodes in shifted]), False)

    sides = {name: boxes(numbers.take(-(k % 2), axis=k // 2)) for k, name in enumerate(SIDES[: 2 * len(axes)])}
    return Mesh(boxes(numbers), Cells(points, np.vstack([side.nodes for side in sides.values()]), False), sides)


def read_gmsh(file: Path) -> Mesh:
    """Reads triangles or tetrahedra."""
    content = meshio.gmsh.read(file)
    dim = 3 if "tetra" in content.cells_dict else 2
    facet_type, cell_type = ["line", "triangle", "tetra"][dim - 2 : dim]
    points, nodes = content.points[:, :dim], content.cells_dict[cell_type].astype(np.int64)
    uses = Counter(facet for cell in np.sort(nodes) for facet in itertools.combinations(cell, dim))
    mesh = Mesh(Cells(points, nodes, True), Cells(points, np.array([f for f, count in uses.items() if count == 1]), True))
    for name, (tag, group_dim) in content.field_data.items():
        tags = content.cell_data_dict["gmsh:physical"]
        if group_dim == dim:
            mesh.regions[name] = np.flatnonzero(tags[cell_type] == tag)
        elif group_dim == dim - 1:
            mesh.sides[name] = Cells(points, content.cells_dict[facet_type][tags[facet_type] == tag], True)
    return mesh


@dataclass
class Coefficients:
    """Those of c·y′ − ∇·(D∇y) + w·∇y + r·y. The wind is on the nodes, and the others are on the cells."""
    wind: Array
    diffusivity: Array  # a column for each axis, with ν in it
    capacity: Array
    decay: Array
    dispersivity: Array  # a column along the wind, and one across


def operators(cells: Cells, c: Coefficients, stabilization: str) -> tuple[Matrix, Matrix, Matrix]:
    """Returns E, S and F of E·y′ + S·y = F·f, on all nodes."""
    wind = c.wind[cells.nodes].mean(axis=1)
    speed = np.sqrt((wind**2).sum(axis=1))
    heading = wind / np.maximum(speed, 1e-300)[:, None]
    along, across = (c.dispersivity * speed[:, None]).T
    tensor = (c.diffusivity + across[:, None])[:, None] * np.eye(cells.dim)
    tensor += (along - across)[:, None, None] * heading[:, :, None] * heading[:, None]

    # With h = 2|w|/Σ|w·∇φ|, the stabilisation's δ is 1/Σ|w·∇φ| − ν/|w|² where that is positive.
    delta = np.zeros_like(speed)
    if stabilization != "none":
        crossing = abs(cells.gradients(cells.rule.mean(axis=0, keepdims=True))[:, 0] @ wind[:, :, None]).sum(axis=(1, 2))
        viscosity = (heading[:, None] @ tensor @ heading[:, :, None]).ravel()
        moving = speed > 0
        delta[moving] = np.maximum(0, 1 / crossing[moving] - viscosity[moving] / speed[moving] ** 2)

    hats, gradients = cells.hats(cells.rule), cells.gradients(cells.rule)
    drift = (gradients @ (hats @ c.wind[cells.nodes])[..., None])[..., 0]
    upwind = hats + delta[:, None, None] * drift
    mass = (upwind if stabilization == "supg" else hats[None])[..., None] * hats[:, None]
    transport = gradients @ tensor[:, None] @ gradients.swapaxes(2, 3) + upwind[..., None] * drift[:, :, None]
    capacity, decay = c.capacity[:, None, None, None], c.decay[:, None, None, None]
    return cells.integrate(capacity * mass), cells.integrate(transport + decay * mass), cells.integrate(mass)
