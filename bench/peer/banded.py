"""For a long record of rates: the response to a pulse dies away, so the posterior precision is block tridiagonal.

Block elimination and its backward pass give the exact variances. Every sensor must be read at every step.
"""
import numpy as np
from scipy.linalg import lapack

from case import Case, factorise, load
from elements import Array, Discretisation


def pulse(c: Case, d: Discretisation) -> Array:
    """Returns the response (step, sensor, emitter), up to a length that divides the record and by which it has died away."""
    lu, load, rows = factorise(d.e + c.tau * d.s), c.tau * d.emitters.T.toarray(), []
    first = abs(load).max()
    while c.nt % max(len(rows), 1) or len(rows) < c.nt and abs(load).max() > 1e-9 * first:
        state = lu.solve(load)
        rows.append(d.sensors @ state)
        load = d.e @ state
    return np.array(rows)


def inverse(a: Array) -> Array:
    """Inverts a positive definite matrix."""
    factor, failed = lapack.dpotrf(a, lower=True)
    if failed:
        raise SystemExit("the precision is not positive definite")
    half = lapack.dpotri(factor, lower=True)[0]
    return half + np.tril(half, -1).T


def main(c: Case) -> None:
    response = pulse(c, c.discretise()) * c.weight**0.5
    length, _, rates = response.shape
    lag = np.subtract.outer(np.arange(length), np.arange(length))
    whole = response[lag % length]
    same, before = ((whole * keep[:, :, None, None]).transpose(0, 2, 1, 3).reshape(-1, length * rates) for keep in (lag >= 0, lag < 0))

    # The prior is a Markov chain, whose innovations are read like further sensors.
    rho, variance = np.exp(-c.tau / c.prior["duration"]), c.prior["std"] ** 2
    scale, order = (variance * (1 - rho**2)) ** -0.5, length * rates
    same = np.vstack([same, scale * (np.eye(order) - rho * np.eye(order, k=-rates))])
    before = np.vstack([before, -scale * rho * np.eye(order, k=order - rates)])
    own, passed, coupling = same.T @ same, before.T @ before, before.T @ same

    blocks, carried = [], np.diag(np.repeat([scale**2 - 1 / variance, 0], [rates, order - rates]))
    for left in reversed(range(c.nt // length)):
        pivot = inverse(own - carried + (passed if left else 0))
        gain = pivot @ coupling
        blocks.append((pivot, gain))
        carried = coupling.T @ gain
    covariance, diagonals = np.zeros((order, order)), []
    for pivot, gain in reversed(blocks):
        covariance = pivot + gain @ covariance @ gain.T
        diagonals.append(covariance.diagonal().copy())
    c.write(np.empty(0), variance - np.concatenate(diagonals[::-1]).reshape(c.nt, rates).T)


if __name__ == "__main__":
    main(load())
