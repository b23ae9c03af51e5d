"""The forward model of a pipeline's assemble and solve stages."""
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.io
from scipy.sparse.linalg import splu

import elements
from elements import Matrix
from pipeline import Array, Point, Setting

# Up to this order, systems are solved in long double.
SMALL = 400


def inverse(matrix: Array) -> Array:
    """Inverts by Gauss-Jordan elimination, since LAPACK has no long double."""
    order = len(matrix)
    both = np.hstack([matrix, np.eye(order)]).astype(np.longdouble)
    for k in range(order):
        pivot = k + abs(both[k:, k]).argmax()
        both[[k, pivot]] = both[[pivot, k]]
        both[k] /= both[k, k]
        others = np.setdiff1d(np.flatnonzero(both[:, k]), k)
        both[others, k:] -= both[others, k, None] * both[k, k:]
    return both[:, order:]


def solver(matrix: Matrix) -> Callable[[Array], Array]:
    if matrix.shape[0] <= SMALL:
        return inverse(matrix.toarray()).__matmul__
    factors = splu(matrix.astype(float).tocsc())
    return lambda columns: factors.solve(columns.astype(float))


@dataclass
class Datum:
    """A field that loads the nodes through a matrix, or that some nodes are held at."""
    value: Setting
    load: Matrix
    held: Array


class Model:
    """E·y′ + S·y = F·f + loads on all nodes, of which the dofs are those that are not held."""

    def __init__(self, point: Point) -> None:
        self.point, self.assemble, solve = point, point.stages["assemble"], point.stages["solve"]
        self.steady = "nt" not in solve or point.stages["eig"].get("unknown") == "steady"
        self.steps = 1 if self.steady else solve["nt"]
        self.tau = 1 if self.steady else solve.get("t_end", 1) / self.steps
        self.gamma = 1 - np.sqrt(np.longdouble(0.5)) if solve.get("scheme") == "sdirk2" and not self.steady else np.longdouble(1)
        self.known: list[Datum] = []
        self.inputs: dict[str, Datum] = {}
        if "matrices" in self.assemble:
            self.e, self.s = (self.read_matrix(self.assemble["matrices"][name]) for name in ("mass", "stiffness"))
            self.f, self.points = self.e, np.zeros((self.e.shape[0], 1))
            self.dofs = np.arange(len(self.points))
        else:
            self.mesh = self.make_mesh(self.assemble["mesh"])
            self.points = self.mesh.cells.points
            coefficients = self.coefficients(solve.get("nu", 1))
            self.e, self.s, self.f = elements.operators(self.mesh.cells, coefficients, solve.get("stabilization", "supg"))
            self.add_data()
        if self.steady:
            self.e = 0 * self.e
        self.stage = self.e + self.gamma * self.tau * self.s

    def read_matrix(self, name: str) -> Matrix:
        return Matrix(scipy.io.mmread(self.point.folder / name)).astype(np.longdouble)

    def on_dofs(self, matrix: Matrix) -> Matrix:
        return matrix[self.dofs][:, self.dofs]

    def make_mesh(self, spec: Setting) -> elements.Mesh:
        if "file" in spec:
            return elements.read_gmsh(self.point.folder / spec["file"])
        if "axes" in spec:
            return elements.grid(spec["axes"])
        extents = zip(spec["cells"], spec.get("size", [1] * 3), spec.get("origin", [0] * 3))
        return elements.grid([origin + np.linspace(0, size, cells + 1) for cells, size, origin in extents])

    def coefficients(self, nu: float) -> elements.Coefficients:
        dim, centres = self.points.shape[1], self.points[self.mesh.cells.nodes].mean(axis=1)

        def on_cells(value: Setting) -> Array:
            if not isinstance(value, dict):
                return self.point.field(value, centres)
            values = np.zeros(len(centres), np.longdouble)
            for name, number in value["regions"].items():
                values[self.mesh.regions[name]] = number
            return values

        wind, kappa = self.assemble.get("wind", [0] * dim), self.assemble.get("diffusivity", 1)
        if isinstance(wind, dict):
            table = self.point.columns(wind["file"])
            places, rows = (np.array([table[prefix + axis] for axis in "xyz"[:dim]], float).T for prefix in ("", "w"))
            wind = rows[abs(self.points[:, None] - places).sum(axis=2).argmin(axis=1)].T
        return elements.Coefficients(
            np.column_stack([self.point.field(component, self.points) for component in wind]),
            nu * np.column_stack([on_cells(k) for k in (kappa if isinstance(kappa, list) else [kappa] * dim)]),
            on_cells(self.assemble.get("capacity", 1)), on_cells(self.assemble.get("decay", 0)),
            np.column_stack([on_cells(a) for a in self.assemble.get("dispersivity", [0, 0])]))

    def add_data(self) -> None:
        """Applies the boundary conditions, and sorts all data into known ones and inputs."""
        boundary, none = self.assemble.get("boundary", {}), np.zeros(len(self.points))
        zero = self.assemble.get("dirichlet", "none" if boundary else "all")
        held = none > 0
        for side in [self.mesh.rim] if zero == "all" else [] if zero == "none" else map(self.mesh.sides.__getitem__, zero):
            held[side.nodes] = True
        self.known.append(Datum(self.assemble.get("source", 0), self.f, none))
        if "emitters" in self.assemble:
            for name, weights in self.readers(self.assemble["emitters"]).items():
                self.inputs[name] = Datum(1, scipy.sparse.diags(weights), none)
        for name, condition in sorted(boundary.items()):
            side = self.mesh.sides[name]
            if "value" in condition:
                own = np.isin(np.arange(len(held)), side.nodes) & ~held
                datum, held = Datum(condition["value"], 0 * self.f, 1.0 * own), held | own
            elif "flux" in condition:
                datum = Datum(condition["flux"], side.mass(), none)
            else:
                datum = Datum(condition.get("ambient", 0), condition["transfer"] * side.mass(), none)
                self.s = self.s + datum.load
            if datum.value == "unknown":
                self.inputs[name] = datum
            else:
                self.known.append(datum)
        self.dofs = np.flatnonzero(~held)

    def places(self, spec: Setting) -> dict[str, Array]:
        """Returns those of sensors or emitters by name."""
        at = spec.get("at")
        if "grid" in spec:
            lattice = elements.grid([np.arange(1, count + 1) / (count + 1) for count in spec["grid"]]).cells.points
            at = self.points.min(axis=0) + lattice * np.ptp(self.points, axis=0)
        return dict(zip(spec.get("names", map(str, range(len(at)))), np.array(at, float).reshape(len(at), -1)))

    def readers(self, spec: Setting) -> dict[str, Array]:
        """Returns, by name, the weights of the nodes in the value at each point or the mean over each box."""
        if "size" not in spec:
            return {name: self.mesh.cells.interpolation(place) for name, place in self.places(spec).items()}
        masses = {name: self.mesh.cells.box_mass(place, spec["size"]) for name, place in self.places(spec).items()}
        return {name: mass @ np.ones(len(self.points)) / mass.sum() for name, mass in masses.items()}

    def march(self, start: Array, data: Callable[[int, float], tuple[Array, Array]]) -> Array:
        """Returns the states from step 0 on. data gives the load and the held values in a step, at a share of it."""
        solve = solver(self.on_dofs(self.stage))

        def stage(before: Array, step: int, share: float) -> Array:
            load, state = data(step, share)
            state[self.dofs] = solve((self.e @ before + self.gamma * self.tau * load - self.stage @ state)[self.dofs])
            return state

        states = [start]
        for step in range(1, self.steps + 1):
            before = states[-1]
            if self.gamma < 1:
                before = before + (1 / self.gamma - 1) * (stage(before, step, float(self.gamma)) - before)
            states.append(stage(before, step, 1))
        return np.array(states)

    def known_states(self) -> Array:
        """Returns the states with all unknowns at 0."""
        start = self.point.field(self.assemble.get("initial", 0), self.points)
        unknown_start = start * sum(datum.held for datum in self.inputs.values())

        def data(step: int, share: float) -> tuple[Array, Array]:
            load, held = np.zeros_like(start), unknown_start * max(0, 2 - step - share)
            for datum in self.known:
                values = self.point.field(datum.value, self.points, (step - 1 + share) * self.tau)
                load, held = load + datum.load @ values, held + datum.held * values
            return load, held

        first = data(1, 0)[1]
        first[self.dofs] = start[self.dofs]
        if not first.any() and all(datum.value == 0 for datum in self.known):
            return np.zeros((self.steps + 1, len(start)))
        return self.march(first, data)

    def pulse_states(self) -> Array:
        """Returns the states after each input has had the rate 1 in the first step, by step, node and input."""
        loads = np.column_stack([datum.load @ np.ones(len(self.points)) for datum in self.inputs.values()])
        held = np.column_stack([datum.held for datum in self.inputs.values()]).astype(np.longdouble)
        return self.march(0 * held, lambda step, share: (loads * (step == 1), held * max(0, 1 - abs(step + share - 2))))

    def sensitivities(self, channels: Array, of_source: bool) -> Array:
        """Returns what the rows of channels see of y₀, or of a source in the first step, by step, channel and dof.

        With W = (E + γτS)⁻¹E and a = 1/γ − 1, a step is W·((1 − a)·I + a·W), and a constant load b adds
        γτ·(I + a·W)·(E + γτS)⁻¹b. These act on the channels from the right.
        """
        solve, a = solver(self.on_dofs(self.stage).T), 1 / self.gamma - 1
        e, f = self.on_dofs(self.e).T, self.on_dofs(self.f).T
        seen = channels[:, self.dofs].T
        steps = np.zeros((self.steps + 1, *seen.T.shape))
        steps[0] = 0 if of_source else seen.T
        for step in range(1, self.steps + 1):
            once = solve(seen)
            twice = solve(e @ once) if a else 0 * once
            seen = e @ ((1 - a) * once + a * twice)
            steps[step] = (self.gamma * self.tau * (f @ (once + a * twice)) if of_source else seen).T
        return steps
