"""ARPACK in the basis of sines, which diagonalises a step, so that nothing is solved.

It serves one kind of problem only: heat with constant coefficients, on a uniform grid that is held at 0 on all sides.
"""
from functools import reduce

import numpy as np
from scipy.fft import dst, dstn
from scipy.sparse.linalg import LinearOperator

from case import Case, load
from elements import Array
from lanczos import leading

NEGLIGIBLE = 1e-12


def watch(fields: Array, weights: list[Array]) -> Array:
    """Multiplies each of a stack of fields by one symmetric matrix for each axis."""
    for w in weights:  # each product moves its axis to the end
        fields = np.matmul(fields.reshape(len(fields), len(w), -1).transpose(0, 2, 1), w)
    return fields.reshape(len(fields), -1)


def initial(decay: Array, weights: list[Array], nt: int) -> LinearOperator:
    """Returns the sum over the steps of decayᵏ·W·decayᵏ, with the powers compressed to their numerical rank."""
    steps = np.arange(1, nt + 1)[:, None]
    sample = np.quantile(decay, 1 - np.geomspace(0.1 / decay.size, 1, 400))
    basis, sizes, _ = np.linalg.svd(sample**steps, full_matrices=False)
    basis = basis[:, sizes**2 > NEGLIGIBLE * sizes[0] ** 2]
    terms, power = np.zeros((basis.shape[1], decay.size)), np.ones(decay.size)
    for block in np.array_split(basis, -(-nt // 50)):
        powers = power * np.cumprod(np.broadcast_to(decay, (len(block), decay.size)), axis=0)
        powers[powers < 1e-100] = 0  # subnormal numbers are slow
        terms, power = terms + block.T @ powers, powers[-1]
    return LinearOperator((decay.size,) * 2, lambda x: np.einsum("ri,ri->i", terms, watch(terms * x.ravel(), weights)), dtype=float)


def source(decay: Array, weights: list[Array], nt: int) -> LinearOperator:
    """Returns the Hessian for a source, whose steps are a recurrence for each sine."""

    def product(x: Array) -> Array:
        y, state = x.reshape(nt, -1).copy(), np.zeros(decay.size)
        for k in range(nt):
            y[k] = state = decay * (state + y[k])
        y, state = watch(y, weights), np.zeros(decay.size)
        for k in reversed(range(nt)):
            y[k] = state = decay * (state + y[k])
        return y.ravel()

    return LinearOperator((nt * decay.size,) * 2, product, dtype=float)


def main(c: Case) -> None:
    box = c.box
    if box is None or any(box.wind) or box.sides != ["all"]:
        raise SystemExit("sines do not diagonalise this case")
    rates, weights = [], []
    for axis, n in reversed(list(enumerate(box.cells))):
        cosine = np.cos(np.pi * np.arange(1, n) / n)
        rates.append(6 * (n / box.size[axis]) ** 2 * (1 - cosine) / (2 + cosine))
        sines = dst(np.eye(n - 1), 1, norm="ortho")
        weights.append(sines @ (box.watched(axis)[1:-1, 1:-1] @ sines))
    decay = 1 / (1 + c.tau * c.nu * reduce(np.add.outer, rates))

    varying = c.unknown == "source"
    eigenvalues, vectors = leading((source if varying else initial)(decay.ravel(), weights, c.nt), c.count)
    eigenvalues *= c.weight * c.prior["variance"] * (c.tau**2 if varying else 1)
    vectors = vectors.reshape(-1, *decay.shape, c.count)[[max(step - 1, 0) for step in c.steps]]
    vectors = dstn(vectors, 1, axes=range(1, decay.ndim + 1), norm="ortho")
    reduction = c.prior["variance"] * vectors**2 @ (eigenvalues / (1 + eigenvalues))
    c.write(eigenvalues, np.pad(reduction, [(0, 0)] + [(1, 1)] * decay.ndim))


if __name__ == "__main__":
    main(load())
