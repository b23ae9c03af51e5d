"""The inverse problem of a pipeline: readings, noise and unknowns."""
import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from model import Model, inverse
from pipeline import Array, Point, Setting


@dataclass
class Unknown:
    """One kind of unknown, with the prior covariance (in_time·in_timeᵀ) ⊗ (in_space·in_spaceᵀ)."""
    kind: str
    # A root that is a vector stands for a diagonal matrix.
    in_time: Array
    in_space: Array
    # The prior's mean has a row for each step, and the response is what the channels see, by step, channel and entry.
    centre: Array
    response: Array

    @property
    def size(self) -> int:
        return self.in_time.shape[-1] * self.in_space.shape[-1]

    def variance(self) -> Array:
        return np.outer(*((root**2).reshape(len(root), -1).sum(axis=1) for root in (self.in_time, self.in_space)))

    def colour(self, white: Array) -> Array:
        """Returns the unknowns, by step and entry, for each row of whitened ones."""
        return apply(self.in_time, white.reshape(len(white), -1, self.in_space.shape[-1]), self.in_space)

    def colour_adjoint(self, rows: Array) -> Array:
        return apply(self.in_time.T, rows, self.in_space.T).reshape(len(rows), self.size)


def apply(left: Array, stack: Array, right: Array) -> Array:
    """Returns left·X·rightᵀ for each X of a stack."""
    stack = stack * right if right.ndim == 1 else stack @ right.T
    return left[:, None] * stack if left.ndim == 1 else left @ stack


class Problem:
    """Each row is a channel that is read at a time. A point has one channel, and a region the rows of a root of its mass."""

    def __init__(self, point: Point) -> None:
        self.point, self.eig, self.model = point, point.stages["eig"], Model(point)
        self.regions = "beta" in self.eig or "beta_noise" in self.eig
        sensors = self.sensors()
        self.names, self.channels = list(sensors), np.vstack(list(sensors.values()))
        readings = self.readings()
        counts = np.array([len(rows) for rows in sensors.values()])
        self.channel = np.concatenate([counts[:s].sum() + np.arange(counts[s]) for s in readings["sensor"]])
        readings["reading"] = np.arange(len(readings["sensor"]))
        self.rows = {name: np.repeat(column, counts[readings["sensor"]]) for name, column in readings.items()}
        kinds = self.eig.get("unknown", "initial")
        self.listed = isinstance(kinds, list)
        self.unknowns = [self.unknown(kind) for kind in (kinds if self.listed else [kinds])]

    def sensors(self) -> dict[str, Array]:
        m = self.model
        if "matrices" in m.assemble:
            return {str(i): row[None] for i, row in enumerate(m.read_matrix(m.assemble["matrices"]["observation"]).toarray())}
        spec = m.assemble["sensors"]
        if not self.regions:
            return {name: row[None] for name, row in m.readers(spec).items()}
        cells, roots = m.mesh.cells, {}
        masses = {"0": cells.mass()} if spec == "all" else {name: cells.box_mass(at, spec["size"]) for name, at in m.places(spec).items()}
        for name, mass in masses.items():
            touched = np.flatnonzero(mass.diagonal())
            values, vectors = np.linalg.eigh(mass[touched][:, touched].toarray().astype(float))
            roots[name] = np.zeros((len(touched), len(m.points)))
            roots[name][:, touched] = (vectors * np.sqrt(np.maximum(values, 0))).T
        return roots

    def readings(self) -> dict[str, Array]:
        """Returns the columns time and sensor, and value and std if a file has them."""
        m, times = self.model, self.eig.get("times")
        file = self.point.stages.get("estimate", {}).get("data") or isinstance(times, dict) and times.get("file")
        if file:
            table = self.point.columns(file)
            sensor = np.array([self.names.index(name) for name in table.pop("sensor")])
            return {"time": np.ones(len(sensor)), "sensor": sensor} | {name: np.array(column, float) for name, column in table.items()}
        if times is None:
            times = m.tau * np.arange(1, m.steps + 1)
        elif isinstance(times, dict):
            times = times["from"] + times["every"] * np.arange(int((times["to"] - times["from"]) / times["every"] + 1e-6) + 1)
        return {"time": np.repeat(times, len(self.names)), "sensor": np.tile(np.arange(len(self.names)), len(times))}

    def unknown(self, kind: str) -> Unknown:
        m, prior = self.model, self.eig["prior"][kind] if self.listed else self.eig["prior"]
        mean = self.point.stages.get("estimate", {}).get("prior_mean", {} if self.listed else 0)
        mean = mean.get(kind, 0) if self.listed else mean
        times = np.zeros(1) if kind == "initial" else m.tau * np.arange(1, m.steps + 1)
        in_time, duration = np.ones(len(times)), prior.get("duration")
        if duration == "constant":
            in_time = np.ones((len(times), 1))
        elif duration:
            in_time = np.linalg.cholesky(np.exp(-abs(times[:, None] - times) / duration))
        if kind != "rates":
            centre = np.array([self.point.field(mean, m.points[m.dofs], time) for time in times], float)
            return Unknown(kind, in_time, self.field_root(prior), centre, m.sensitivities(self.channels, kind != "initial"))

        def each(value: Setting) -> list[Setting]:
            return [value.get(name, 0) if isinstance(value, dict) else value for name in m.inputs]

        centre = np.array([[self.point.field(value, m.points[:1], time)[0] for value in each(mean)] for time in times], float)
        return Unknown(kind, in_time, np.array(each(prior["std"]), float), centre, (self.channels @ m.pulse_states()).astype(float))

    def field_root(self, prior: Setting) -> Array:
        m = self.model
        if "variance" in prior:
            return np.full(len(m.dofs), math.sqrt(prior["variance"]))
        if "file" in prior:
            elliptic, mass = m.read_matrix(prior["file"]), m.read_matrix(prior["mass"])
        else:
            gamma, delta, robin = prior.get("gamma"), prior.get("delta"), prior.get("robin", 0)
            if "std" in prior:
                smoothness = 2 - m.points.shape[1] / 2
                kappa = math.sqrt(8 * smoothness) / prior["length"]
                gamma = math.sqrt(math.gamma(smoothness) / (4 * math.pi) ** (2 - smoothness)) / (prior["std"] * kappa**smoothness)
                delta, robin = gamma * kappa**2, gamma * kappa / 1.42
            mass = m.mesh.cells.mass()
            elliptic = gamma * m.mesh.cells.stiffness() + delta * mass + robin * m.mesh.rim.mass()
        return inverse(m.on_dofs(elliptic).toarray()).astype(float) @ np.linalg.cholesky(m.on_dofs(mass).toarray().astype(float))

    def between(self) -> tuple[Array, Array]:
        """Returns the step before each row, and the row's share of the next."""
        at = self.rows["time"] / self.model.tau
        at = np.where(abs(at - at.round()) < 1e-9, at.round(), at)
        before = np.minimum(at.astype(int), self.model.steps - 1)
        return before, at - before

    def forward(self, u: Unknown) -> Array:
        """Returns what each row sees of each step and entry of an unknown."""
        before, share = self.between()
        lags = np.maximum(before[:, None] - np.arange(len(u.centre)), -1)
        early, late = (u.response[np.maximum(lags + step, 0), self.channel[:, None]] for step in (0, 1))
        return (1 - share)[:, None, None] * early + share[:, None, None] * late

    def expected(self) -> Array:
        """Returns what each row sees of the known data and the priors' means."""
        before, share = self.between()
        seen = (self.model.known_states() @ self.channels.T).astype(float)
        known = (1 - share) * seen[before, self.channel] + share * seen[before + 1, self.channel]
        return known + sum((self.forward(u) * u.centre).sum(axis=(1, 2)) for u in self.unknowns)

    def misfit(self) -> Array:
        """Returns the readings less what is expected. A region's reading stands for a field that is constant across it."""
        return self.rows["value"] * (self.channels.sum(axis=1)[self.channel] if self.regions else 1) - self.expected()

    def biases(self) -> dict[str, Array]:
        """Returns what each offset and the background add to the rows, at their standard deviation."""
        sensor, biases = self.rows["sensor"], {}
        if "offset_std" in self.eig:
            biases = {self.names[s]: self.eig["offset_std"] * (sensor == s) for s in np.unique(sensor)}
        if "background_std" in self.eig:
            biases["background"] = np.full(len(sensor), self.eig["background_std"])
        return biases

    def noise_root(self) -> Array:
        """Returns a lower triangular root of the noise's covariance, or its diagonal if that is all."""
        sensor, time = self.rows["sensor"], self.rows["time"]
        if self.regions:
            return np.full(len(sensor), region_weight(self.point, self.model) ** -0.5)
        std = self.rows.get("std", np.full(len(sensor), float(self.eig["noise_std"])))
        std = np.hypot(std, self.eig.get("noise_relative", 0) * self.rows.get("value", 0))
        if "noise_duration" in self.eig:
            correlation = (sensor[:, None] == sensor) * np.exp(-abs(time[:, None] - time) / self.eig["noise_duration"])
        elif self.biases():
            correlation = np.eye(len(sensor))
        else:
            return std
        # A QR factorisation adds the biases without squaring them.
        root = np.linalg.qr(np.vstack([np.linalg.cholesky(correlation).T * std, *self.biases().values()]), "r")
        return root.T * np.sign(root.diagonal())


def whiten(root: Array, columns: Array) -> Array:
    return (columns.T / root).T if root.ndim == 1 else scipy.linalg.solve_triangular(root, columns, lower=True)


def region_weight(point: Point, m: Model) -> float:
    """Returns the factor of a region's mass matrix in the misfit."""
    eig = point.stages["eig"]
    if "beta_noise" in eig:
        return m.tau * eig["beta_noise"]
    cell = m.mesh.cells.measures.mean() * (m.tau if eig.get("unknown") == "source" else 1)
    return m.tau * eig["beta"] / (eig["prior"]["variance"] * cell)
