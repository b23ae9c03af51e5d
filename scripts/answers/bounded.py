"""The most probable unknowns that are not negative, by SciPy's non-negative least squares."""
import numpy as np
import scipy.linalg
import scipy.optimize

from pipeline import Array, Point
from problem import Problem, whiten


def matrix(root: Array) -> Array:
    return np.diag(root) if root.ndim == 1 else root


def not_negative(point: Point) -> dict[str, Array]:
    """Returns the column mean of the tables estimate and rates. A constant has a row for each step."""
    p = Problem(point)
    noise = p.noise_root()
    # An unknown has one value for each entry, and for each step unless it is constant.
    spreads = [np.kron(np.eye(len(u.centre)) if u.in_time.shape[-1] > 1 else np.ones((len(u.centre), 1)), np.eye(u.centre.shape[1])) for u in p.unknowns]
    forward = np.hstack([p.forward(u).reshape(len(noise), -1) @ spread for u, spread in zip(p.unknowns, spreads)])
    roots = [np.kron(matrix(u.in_time)[: u.in_time.shape[-1]], matrix(u.in_space)) for u in p.unknowns]
    penalty = scipy.linalg.block_diag(*map(np.linalg.inv, roots))
    centre = np.concatenate([u.centre.ravel()[: u.size] for u in p.unknowns])
    design = np.vstack([whiten(noise, forward), penalty])
    target = np.concatenate([whiten(noise, p.misfit() + forward @ centre), penalty @ centre])
    values, _ = scipy.optimize.nnls(design, target, maxiter=50 * len(centre))

    tables = {}
    for u, spread in zip(p.unknowns, spreads):
        own, values = (spread @ values[: u.size]).reshape(u.centre.shape), values[u.size :]
        if u.kind == "rates":
            tables["rates"] = own.T.ravel()
        else:
            on_nodes = np.zeros((len(own), len(p.model.points)))
            on_nodes[:, p.model.dofs] = own
            tables["estimate"] = on_nodes.ravel()
    return tables
