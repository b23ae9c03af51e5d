"""The standard method: one sparse LU, time stepping, and ARPACK's Lanczos iteration. It needs a white prior."""
import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from case import Case, factorise, load
from elements import Array, Discretisation


class Hessian(LinearOperator):
    """The misfit Hessian on the free nodes, for an initial state or a source."""

    def __init__(self, c: Case, d: Discretisation) -> None:
        self.e, self.e_t, self.nt, self.source = d.e, d.e.T.tocsr(), c.nt, c.unknown == "source"
        self.watched = np.flatnonzero(np.diff(d.w.indptr))
        self.w = c.weight * c.prior["variance"] * (c.tau**2 if self.source else 1) * d.w[self.watched]
        self.lu = factorise(d.e + c.tau * d.s)
        # SuperLU's transposed solve is the faster one, and serves both ways if L is symmetric.
        self.forward = "T" if abs(d.s - d.s.T).max() <= 1e-14 * abs(d.s).max() else "N"
        size = d.e.shape[0] * (c.nt if self.source else 1)
        super().__init__(np.float64, (size, size))

    def _matvec(self, x: Array) -> Array:
        given = x.reshape(-1, self.e.shape[0])
        state = np.zeros(given.shape[1]) if self.source else given[0]
        misfit = np.empty((self.nt, len(self.watched)))
        for k in range(self.nt):
            if self.source:
                state += given[k]
            state = self.lu.solve(self.e @ state, self.forward)
            misfit[k] = self.w @ state
        result, adjoint = np.empty_like(given), np.zeros(given.shape[1])
        for k in reversed(range(self.nt)):
            adjoint[self.watched] += misfit[k]
            adjoint = self.e_t @ self.lu.solve(adjoint, "T")
            if self.source or k == 0:
                result[k] = adjoint
        return result.ravel()


def leading(hessian: LinearOperator, count: int) -> tuple[Array, Array]:
    """Returns the largest eigenpairs."""
    start = np.random.default_rng(0).normal(size=hessian.shape[0])
    return eigsh(hessian, k=count, which="LA", v0=start, tol=1e-8)


def main(c: Case) -> None:
    d = c.discretise()
    eigenvalues, vectors = leading(Hessian(c, d), c.count)
    vectors = vectors.reshape(-1, d.e.shape[0], c.count)[[max(step - 1, 0) for step in c.steps]]
    c.write(eigenvalues, d.on_all_nodes(c.prior["variance"] * vectors**2 @ (eigenvalues / (1 + eigenvalues))))


if __name__ == "__main__":
    main(load())
