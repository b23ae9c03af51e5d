"""What the scripts that draw random problems share."""
import argparse
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import yaml

import elements
import regenerate
from pipeline import Setting

Option = TypeVar("Option")


class Dice:
    """Draws settings of four digits."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def pick(self, *options: Option) -> Option:
        return options[self.rng.integers(len(options))]

    def count(self, least: int, most: int) -> int:
        return int(self.rng.integers(least, most + 1))

    def between(self, least: float, most: float) -> float:
        return float(f"{self.rng.uniform(least, most):.4g}")

    def magnitude(self, least: float, most: float) -> float:
        return float(f"{least * (most / least) ** self.rng.random():.4g}")


def write_simplices(file: Path, dice: Dice, cells: list[int], size: list[float]) -> None:
    """Cuts each box of a grid into simplices along its diagonal, and moves the inner nodes a little.

    The sides are named as a grid's are, and the halves along x are the regions near and far.
    """
    boxes, dim = elements.grid([np.arange(count + 1.0) for count in cells]).cells, len(cells)
    inner = (boxes.points > 0) & (boxes.points < cells)
    points = (boxes.points + inner * dice.rng.uniform(-0.15, 0.15, inner.shape)) * size / cells
    paths = [np.cumsum([0, *steps]) for steps in itertools.permutations(2 ** np.arange(dim))]
    nodes = np.vstack([boxes.nodes[:, path] for path in paths])
    facets = np.array([facet for cell in nodes for facet in itertools.combinations(cell, dim)])
    near = boxes.points[nodes, 0].mean(axis=1) < cells[0] // 2
    groups = {"near": nodes[near], "far": nodes[~near]}
    for k, name in enumerate(elements.SIDES[: 2 * dim]):
        groups[name] = facets[(boxes.points[facets, k // 2] == k % 2 * cells[k // 2]).all(axis=1)]

    gmsh_type = {2: 1, 3: 2, 4: 4}
    rows = [[gmsh_type[len(cell)], 2, tag, tag, *cell + 1] for tag, group in enumerate(groups.values(), 1) for cell in group]
    sections = {"PhysicalNames": [[group.shape[1] - 1, tag, f'"{name}"'] for tag, (name, group) in enumerate(groups.items(), 1)],
                "Nodes": [[i, *point, 0][:4] for i, point in enumerate(points, 1)],
                "Elements": [[i, *row] for i, row in enumerate(rows, 1)]}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, entries in sections.items():
        lines += [f"${name}", str(len(entries)), *(" ".join(map(str, entry)) for entry in entries), f"$End{name}"]
    file.write_text("".join(f"{line}\n" for line in lines))


def write_pipeline(stem: Path, sweep: Setting, stages: Setting) -> Path:
    file = stem.with_suffix(".yaml")
    file.write_text(yaml.safe_dump({"version": 1, "sweep": sweep, "stages": stages}, default_flow_style=None, sort_keys=False, width=140))
    return file


def write_problems(write: Callable[[Path, int], Path], description: str) -> None:
    """Writes the pipelines that the command line asks for, each with its answers."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000, help="the number of problems")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for seed in range(arguments.first, arguments.first + arguments.count):
        file = write(arguments.folder, seed)
        regenerate.write(file.with_suffix(".json.gz"), regenerate.answers(file))
