"""For point sensors: one adjoint run for each, compressed in time, and dense algebra on what is left.

It does not compute the prior's own variance, which the runner does.
"""
import numpy as np
from scipy.linalg import eigh, toeplitz

from case import Case, factorise, load
from elements import Array, Discretisation


def responses(c: Case, d: Discretisation) -> tuple[Array, Array]:
    """Returns orthonormal histories (step, term) and their shapes (node, sensor·term)."""
    lu, e_t, adjoint = factorise(d.e + c.tau * d.s), d.e.T.tocsr(), d.sensors.T.toarray()
    trajectory = np.empty((c.nt, adjoint.size))
    for step, row in enumerate(trajectory):
        adjoint = e_t @ lu.solve(adjoint, "T")
        row[:] = adjoint.ravel()
        if row @ row < 1e-16 * (trajectory[0] @ trajectory[0]):  # all has left the domain
            break
    trajectory = trajectory[: step + 1]
    energy, histories = eigh(trajectory @ trajectory.T, driver="evd")
    histories = histories[:, energy > 1e-14 * energy[-1]]
    return np.pad(histories, [(0, c.nt - step - 1), (0, 0)]), (trajectory.T @ histories).reshape(len(adjoint), -1)


def covariance(c: Case, d: Discretisation, shapes: Array) -> Array:
    """Multiplies by the prior's covariance in space."""
    if "variance" in c.prior:
        return c.prior["variance"] * shapes
    stiffness, mass, rim = d.plain
    lu = factorise(c.prior["gamma"] * stiffness + c.prior["delta"] * mass + c.prior["robin"] * rim)
    return lu.solve(mass @ lu.solve(shapes, "T"), "T")


def leading(gram: Array, c: Case) -> tuple[Array, Array]:
    """Returns the eigenvalues that are kept, and a root of their part of (GΓGᵀ + R)⁻¹."""
    values, vectors = eigh(c.weight * gram, driver="evd", overwrite_a=True, check_finite=False)
    values, vectors = values[-c.count :], vectors[:, -c.count :]
    return values, vectors * np.sqrt(c.weight / (1 + values))


def source(c: Case, histories: Array, gram: Array, spread: Array) -> tuple[Array, Array]:
    """Returns the eigenvalues and the reductions for a source, whose forward map is Toeplitz in time."""
    terms, times = histories.shape[1], len(c.read)
    sensors = len(gram) // terms
    lagged = np.zeros((times, terms, c.nt))
    for row, step in zip(lagged, c.read):
        row[:, :step] = c.tau * histories[step - 1 :: -1].T
    lagged = lagged.reshape(-1, c.nt)
    blurred = lagged @ toeplitz(np.exp(-c.tau * np.arange(c.nt) / c.prior["duration"]))

    def by_pairs(a: Array, n: int) -> Array:
        return a.reshape(n, terms, n, terms).transpose(0, 2, 1, 3).reshape(n * n, -1)

    joint = (by_pairs(gram, sensors) @ by_pairs(blurred @ lagged.T, times).T).reshape(sensors, sensors, times, times)
    values, root = leading(joint.transpose(0, 2, 1, 3).reshape(sensors * times, -1), c)
    reductions = []
    for step in c.steps:
        weights = (blurred[:, step - 1].reshape(times, terms).T @ root.reshape(sensors, times, -1)).reshape(len(gram), -1)
        reductions.append(squared_rows(spread, weights))
    return values, np.array(reductions)


def squared_rows(a: Array, b: Array) -> Array:
    """Returns the squared norms of the rows of a·b, by the cheaper of two ways."""
    if b.shape[1] > b.shape[0]:
        return np.einsum("ij,ij->i", a @ (b @ b.T), a)
    product = a @ b
    return np.einsum("ij,ij->i", product, product)


def main(c: Case) -> None:
    d = c.discretise()
    histories, shapes = responses(c, d)
    spread = covariance(c, d, shapes)
    if c.unknown == "source":
        values, reduction = source(c, histories, shapes.T @ spread, spread)
    else:  # every step is read, so the histories drop out
        values, root = leading(shapes.T @ spread, c)
        reduction = squared_rows(spread, root)[None]
    c.write(values, d.on_all_nodes(reduction))


if __name__ == "__main__":
    main(load())
