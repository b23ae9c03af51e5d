#!/usr/bin/python3
"""Computes the answers that the tests compare with, without any of postcov's own code.

A file is written only if it is missing, or if its numbers differ by more than their rounding.
"""
import argparse
import gzip
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import answer
import bounded
import elements
from pipeline import Array, Setting, points

ROOT = Path(__file__).resolve().parents[2]
# Two runs agree if no number differs by more than this share of the largest in its list.
AGREEMENT = 1e-8


def rounded(value: Setting, digits: int = 11) -> Setting:
    if isinstance(value, dict):
        return {key: rounded(item, digits) for key, item in value.items()}
    if isinstance(value, (list, np.ndarray)):
        return [rounded(item, digits) for item in value]
    return float(f"{float(value):.{digits}g}") if isinstance(value, (float, np.floating)) else value


def distance(new: Setting, old: Setting) -> float:
    """Returns the largest relative difference, which is infinite for different shapes and for NaN."""
    if isinstance(new, dict):
        return max((distance(new[key], old[key]) for key in new), default=0) if new.keys() == old.keys() else np.inf
    if isinstance(new, list) and len(new) != len(old):
        return np.inf
    if new == old:
        return 0
    if isinstance(new, list) and isinstance(new[0], dict):
        return max(map(distance, new, old))
    return np.inf if isinstance(new, str) else float(np.nan_to_num(abs(np.subtract(new, old)).max() / np.abs(old).max(), nan=np.inf))


def answers(pipeline: Path) -> Setting:
    """Returns those of an accuracy case, in the way that its first line names."""
    comment = pipeline.read_text().splitlines()[0]
    way = answer.closed_form if "closed form" in comment else answer.lanczos if "Lanczos" in comment else answer.dense
    return rounded([{"sweep": point.sweep} | way(point) for point in points(pipeline)])


def hall(table: str) -> Setting:
    [found] = answers(ROOT / "stages/assemble/testdata/hall.yaml")
    if table == "eigenvalues":
        return {"index": list(range(1, len(found["eigenvalues"]) + 1)), "eigenvalue": found["eigenvalues"]}
    columns = {name: values for name, values in found["fields"][0].items() if name != "step"}
    return {"node": list(range(len(columns["variance"])))} | columns


def forms() -> Setting:
    """Returns uᵀAv for the matrices of internal/schema's test of the assembly."""
    grids = {"line": ([7], [2.0]), "rectangle": ([5, 3], [2, 0.9]), "brick": ([3, 4, 1], [1, 2, 0.5])}
    meshes = {name: elements.grid([np.linspace(0, size, n + 1) for n, size in zip(*extents)]) for name, extents in grids.items()}
    meshes |= {name: elements.read_gmsh(ROOT / f"internal/input/gmsh/testdata/{name}-41.msh") for name in ("yard", "hall")}
    found: dict[str, dict[str, list[Array]]] = {}
    for name, mesh in meshes.items():
        cells, ones = mesh.cells, np.ones((len(mesh.cells.nodes), 3), np.longdouble)
        x, y, z = np.pad(cells.points, ((0, 0), (0, 3 - cells.dim))).T
        winds = {"varying": np.column_stack([1 + y - z, 0.5 - x * x / 4, 0.3 + x * y]), "constant": np.tile([1, -0.6, 0.3], (len(x), 1))}
        matrices = {}
        for label, wind in winds.items():
            c = elements.Coefficients(wind[:, : cells.dim], 0.08 * ones[:, : cells.dim], ones[:, 0], 0 * ones[:, 0], 0 * ones[:, :2])
            matrices |= {f"{label} {kind}": elements.operators(cells, c, kind)[:2] for kind in ("supg", "streamline", "none")}
        matrices["mass stiffness rim"] = cells.mass(), cells.stiffness(), mesh.rim.mass()
        u, v = np.sin(1 + 2 * x + 3 * y + 5 * z), np.cos(3 * x - y + 2 * z)
        found[name] = {key: [u @ (matrix @ v) for matrix in each] for key, each in matrices.items()}
    return rounded(found, 17)


def read(file: Path) -> Setting:
    if file.suffix == ".csv":
        table = np.genfromtxt(file, delimiter=",", names=True)
        return {name: table[name].tolist() for name in table.dtype.names}
    return json.loads(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())


def write(file: Path, content: Setting) -> None:
    if file.suffix == ".csv":
        file.write_text("".join(",".join(map(str, row)) + "\n" for row in [content, *zip(*content.values())]))
    elif file.suffix == ".gz":
        file.write_bytes(gzip.compress(json.dumps(content, separators=(",", ":"), allow_nan=False).encode(), mtime=0))
    else:
        file.write_text(json.dumps(content, indent=1) + "\n")


def stored() -> Iterator[tuple[Path, Callable[[], Setting]]]:
    """Yields each stored file with the function that computes it."""
    for pipeline in sorted(ROOT.glob("testdata/accuracy/*.yaml")):
        yield pipeline.with_suffix(".json.gz"), lambda: answers(pipeline)
    for pipeline in sorted(ROOT.glob("stages/estimate/testdata/bounded/*.yaml")):
        yield pipeline.with_suffix(".json.gz"), lambda: rounded(bounded.not_negative(*points(pipeline)))
    for table in "eigenvalues", "variance":
        yield ROOT / f"stages/assemble/testdata/hall_{table}.csv", lambda: hall(table)
    yield ROOT / "internal/schema/testdata/forms.json", forms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="only the files whose names match, such as 'site-*'")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a file differs")
    arguments = parser.parse_args()
    chosen = differing = 0
    for file, compute in stored():
        if not any(map(file.match, arguments.patterns)):
            continue
        content = compute()
        apart = distance(content, read(file)) if file.exists() else np.inf
        print(f"{file.relative_to(ROOT)}: {'agrees to' if apart <= AGREEMENT else 'DIFFERS by'} {apart:.0e}", flush=True)
        chosen, differing = chosen + 1, differing + (apart > AGREEMENT)
        if apart > AGREEMENT and not arguments.check:
            write(file, content)
    if not chosen:
        parser.error("no stored file matches")
    return int(arguments.check and differing > 0)


if __name__ == "__main__":
    sys.exit(main())
