"""Three ways to the answer of a pipeline, in the format that testdata/accuracy/README.md describes.

The dense one forms no Hessian, and its variances are sums of squares. So its error follows only the root of the largest
eigenvalue.
"""
import itertools
import math

import numpy as np
import scipy.linalg
import scipy.signal
from scipy.sparse.linalg import LinearOperator, svds

from model import Model
from pipeline import Array, Point, Setting
from problem import Problem, Unknown, region_weight, whiten

Answer = dict[str, Setting]


def kept(values: Array, eig: dict[str, Setting]) -> int:
    """Returns how many eigenvalues the settings keep. A count runs on to the end of a repeated one."""
    if "count" not in eig:
        return int((values > eig.get("threshold", 0.1)).sum())
    last = values[: eig["count"]][-1]
    return max(len(values[: eig["count"]]), int((values > last * (1 - 1e-9)).sum()) if last > 0 else 0)


def describe(p: Problem, u: Unknown, columns: dict[str, Array], reduction: float) -> Answer:
    """Returns the part of an answer with an unknown's columns, each by step and entry."""
    m, columns = p.model, {"prior_variance": u.variance()} | columns
    if u.kind == "rates":
        return {"rates": {"reduction": reduction} | {name: values.T.ravel() for name, values in columns.items()}}

    def on_nodes(values: Array) -> Array:
        spread = np.zeros(len(m.points))
        spread[m.dofs] = values
        return spread

    steps, answer = [0], {"reduction": reduction}
    if u.kind == "source":
        steps = p.point.stages["variance"].get("steps", "all")
        steps = range(1, m.steps + 1) if steps == "all" else steps
        answer["time_mean"] = on_nodes(columns["variance"].mean(axis=0))
    return answer | {"fields": [{"step": k} | {name: on_nodes(values[max(0, k - 1)]) for name, values in columns.items()} for k in steps]}


def dense(point: Point) -> Answer:
    """Takes the singular value decomposition of the whitened forward map."""
    p = Problem(point)
    noise = p.noise_root()
    whitened = whiten(noise, np.hstack([u.colour_adjoint(p.forward(u)) for u in p.unknowns]))
    left, singular, right = scipy.linalg.svd(whitened, full_matrices=len(whitened) < whitened.shape[1], lapack_driver="gesvd")
    values = np.pad(singular**2, (0, len(right) - len(singular)))
    count = kept(values, p.eig)
    answer: Answer = {"eigenvalues": values[:count]}
    truncated = np.where(np.arange(len(values)) < count, values, 0)

    def within_noise(column: Array) -> Array:
        """Multiplies by (I + whitened·whitenedᵀ)^(−1/2)."""
        along = left.T @ column
        return column - left @ along + left @ (along / np.hypot(1, singular))

    change = None
    if "estimate" in point.stages:
        misfit = whiten(noise, p.misfit())
        change = right[: len(singular)].T @ (singular / (1 + singular**2) * (left.T @ misfit))
        if not p.regions:
            chi2 = (within_noise(misfit) ** 2).sum()
            log_det = np.log1p(values).sum() + 2 * np.log(noise if noise.ndim == 1 else noise.diagonal()).sum()
            answer["evidence"] = {"readings": len(misfit), "chi2": chi2, "log_evidence": -(chi2 + log_det + len(misfit) * math.log(2 * math.pi)) / 2}
        for name, effect in p.biases().items():
            bias = within_noise(whiten(noise, effect))
            mean, variance = effect.max() * bias @ within_noise(misfit), effect.max() ** 2 * (1 - bias @ bias)
            answer.setdefault("offsets", []).append({"name": name, "mean": mean, "variance": variance})

    for u, end in zip(p.unknowns, itertools.accumulate(u.size for u in p.unknowns)):
        squares = u.colour(right[:, end - u.size : end]) ** 2
        columns = {"variance": np.tensordot(1 / (1 + truncated), squares, 1), "untruncated": np.tensordot(1 / (1 + values), squares, 1)}
        if change is not None:
            columns["mean"] = u.centre + u.colour(change[None, end - u.size : end])[0]
        part = describe(p, u, columns, np.tensordot(truncated / (1 + truncated), squares, 1).max())
        if "fields" in part:
            part |= {"fields": answer.get("fields", []) + part["fields"], "reduction": max(part["reduction"], answer.get("reduction", 0))}
        answer |= part
    return answer


def lanczos(point: Point) -> Answer:
    """Finds the leading singular vectors by ARPACK, for one unknown that is read at every step and a count."""
    p = Problem(point)
    [u], noise, steps = p.unknowns, p.noise_root(), p.model.steps
    lags = u.response[1:]

    def forward(white: Array) -> Array:
        value = u.colour(white.reshape(1, -1))[0]
        if u.kind == "initial":
            return whiten(noise, (lags @ value[0]).ravel())
        return whiten(noise, scipy.signal.fftconvolve(lags, value[:, None], axes=0)[:steps].sum(axis=2).ravel())

    def adjoint(rows: Array) -> Array:
        rows = whiten(noise, rows.ravel()).reshape(steps, -1)
        if u.kind == "initial":
            return u.colour_adjoint(np.tensordot(rows, lags, 2)[None, None])[0]
        return u.colour_adjoint(scipy.signal.fftconvolve(lags, rows[::-1, :, None], axes=0)[:steps].sum(axis=1)[None, ::-1])[0]

    # The further pairs show where a repeated eigenvalue ends, and give its copies time to appear.
    operator = LinearOperator((len(noise), u.size), forward, adjoint, dtype=float)
    _, singular, right = svds(operator, 2 * p.eig["count"] + 2, v0=np.random.default_rng(0).normal(size=min(operator.shape)))
    order = np.argsort(-singular)
    order = order[: kept(singular[order] ** 2, p.eig)]
    values = singular[order] ** 2
    fall = np.tensordot(values / (1 + values), u.colour(right[order]) ** 2, 1)
    return {"eigenvalues": values} | describe(p, u, {"variance": u.variance() - fall}, fall.max())


def closed_form(point: Point) -> Answer:
    """Takes the sine modes of heat that is seen everywhere on a uniform grid, with Euler steps and a white prior."""
    m, eig, mesh = Model(point), point.stages["eig"], point.stages["assemble"]["mesh"]
    mass, rate = np.ones(1), np.zeros(1)
    for cells, size in zip(mesh["cells"], mesh.get("size", [1] * 3)):
        h, cosines = size / cells, np.cos(np.pi * np.arange(1, cells) / cells)
        mass = np.outer(mass, h * (2 + cosines) / 3).ravel()
        rate = np.add.outer(rate, point.stages["solve"].get("nu", 1) * 6 / h**2 * (1 - cosines) / (2 + cosines)).ravel()
    scales, decays = eig["prior"]["variance"] * region_weight(point, m) * mass, 1 / (1 + m.tau * rate)

    def history(decay: float) -> Array:
        """Returns the largest squared singular values of τ·decay·(I − decay·shift)⁻¹."""
        diagonal = np.append(np.full(m.steps - 1, 1 + decay**2), 1)
        least = scipy.linalg.eigvalsh_tridiagonal(diagonal, np.full(m.steps - 1, -decay), "i", (0, min(m.steps, eig["count"] + 1) - 1))
        return (m.tau * decay) ** 2 / least

    source = eig.get("unknown") == "source"
    if source:
        # A slower mode has the larger mass too, so the leading eigenvalues belong to the slowest modes.
        values = np.concatenate([scales[mode] * history(decays[mode]) for mode in np.argsort(rate)[: 2 * eig["count"]]])
    else:
        values = scales * (rate**-2 if m.steady else decays**2 * (1 - decays ** (2 * m.steps)) / (1 - decays**2))
    values = np.sort(values)[::-1]
    return {"eigenvalues": values[: kept(values, eig)]} | ({"separable": True} if source else {})
