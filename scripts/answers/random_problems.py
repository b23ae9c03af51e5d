#!/usr/bin/python3
"""Writes seeded random problems in real units with their answers, as a folder like testdata/accuracy.

Domains run from 1e-3 to 1e4, cells are up to 1,000 times longer than thick, and the largest eigenvalue is up to 1e12.
The readings are drawn from the prior and the noise.
"""
import math
from pathlib import Path

import numpy as np

import elements
from dice import Dice, write_pipeline, write_problems, write_simplices
from pipeline import Array, Point, Setting
from problem import Problem, whiten


def draw_model(dice: Dice, stem: Path, kinds: list[str], regions: bool) -> tuple[Setting, Setting, list[float]]:
    """Returns the settings of assemble and solve, and the domain's size."""
    dim, length, small = dice.pick(1, 2, 2, 3), dice.magnitude(1e-3, 1e4), "source" in kinds
    size = [length] + [length / dice.pick(1, dice.magnitude(1, 30), dice.magnitude(1, 1000)) for _ in range(dim - 1)]
    cells = [dice.count(2, ([18, 4, 2] if small else [100, 10, 4])[dim - 1]) for _ in size]
    assemble: Setting = {"mesh": {"cells": cells, "size": size}}
    assemble["dirichlet"] = dice.pick("all", "none", "none", [dice.pick(*elements.SIDES[: 2 * dim])])
    if dim > 1 and not regions and dice.chance(0.3):
        write_simplices(stem.with_suffix(".msh"), dice, cells, size)
        assemble = {"mesh": {"file": stem.with_suffix(".msh").name}, "dirichlet": dice.pick("all", "none")}
    end = dice.magnitude(1e-2, 1e8)
    # The diffusion crosses the domain's length, or its thickness, from a thousandth to a hundred times.
    nu = dice.magnitude(1e-3, 1e2) * dice.pick(length, min(size)) ** 2 / end
    if dice.chance(0.1):
        # A stiff problem, in which it crosses the thinnest cell up to 1e13 times.
        nu = dice.magnitude(1e6, 1e13) * float(min(np.divide(size, cells))) ** 2 / end
    solve: Setting = {"nu": nu, "stabilization": dice.pick("supg", "supg", "streamline", "none")}
    if dice.chance(0.5):
        speed = min(dice.magnitude(0.1, 100) * nu / length**2, 3 / end)
        assemble["wind"] = [dice.between(-1, 1) * speed * extent for extent in size]
    if dice.chance(0.25):
        assemble["diffusivity"] = f"exp({dice.between(0, 5)}*sin({dice.between(1, 9) / length}*x))"
    if dice.chance(0.2) or "steady" in kinds and assemble["dirichlet"] == "none":
        assemble["decay"] = dice.magnitude(1e-2, 10) / end
    if "steady" not in kinds:
        steps = dice.count(1, 20) if small else int(dice.magnitude(1, 100 if "rates" in kinds else 400))
        solve |= {"nt": steps, "t_end": end, "scheme": dice.pick("euler", "euler", "sdirk2")}
    for role, most in [("sensors", 4 if regions else 9)] + [("emitters", 3)] * ("rates" in kinds):
        assemble[role] = {"at": (dice.rng.uniform(0.02, 0.98, (dice.count(1, most), dim)) * size).tolist()}
    if regions:
        assemble["sensors"]["size"] = dice.pick(length, min(size)) * dice.between(0.05, 0.3)
    return assemble, solve, size


def draw_prior(dice: Dice, kind: str, length: float, end: float) -> Setting:
    std = dice.magnitude(1e-4, 1e4) if kind == "rates" or dice.chance(0.5) else 1
    prior = {"std": std} if kind == "rates" else dice.pick({"variance": std**2}, {"std": std, "length": length * dice.between(0.1, 1)})
    if kind in ("source", "rates") and dice.chance(0.5):
        prior["duration"] = dice.pick("constant", end * dice.magnitude(0.01, 10), end * dice.magnitude(0.01, 10))
    return prior


def write_readings(file: Path, rows: list[tuple[float, int]], values: Array, steady: bool) -> None:
    lines = [("time", "sensor", "value")] + [(*row, value) for row, value in zip(rows, values)]
    file.write_text("".join(",".join(map(str, line[steady:])) + "\n" for line in lines))


def write_problem(folder: Path, seed: int) -> Path:
    """Writes a pipeline with its inputs, and returns its file."""
    dice, stem = Dice(seed), folder / f"seed-{seed:04}"
    kinds = dice.pick(*[["initial"]] * 4, *[["source"]] * 3, ["steady"], ["rates"], ["initial", "rates"])
    regions = "rates" not in kinds and dice.chance(0.3)
    assemble, solve, size = draw_model(dice, stem, kinds, regions)
    steps, end, steady = solve.get("nt", 1), solve.get("t_end", 1), "steady" in kinds
    priors = {kind: draw_prior(dice, kind, size[0], end) for kind in kinds}
    eig: Setting = {"unknown": kinds, "prior": priors} if len(kinds) > 1 else {"unknown": kinds[0], "prior": priors[kinds[0]]}
    eig |= dice.pick({}, {}, {"threshold": dice.magnitude(1e-2, 1e2)}, {"count": dice.count(1, 20)})
    eig |= {"beta_noise": 1} if regions else {"noise_std": 1}
    if not regions and dice.chance(0.3):
        eig |= {name: dice.magnitude(0.1, 100) for name in ("offset_std", "background_std") if dice.chance(0.5)}
        eig |= {} if steady or dice.chance(0.5) else {"noise_duration": end * dice.magnitude(0.01, 1)}

    at_steps = np.arange(steps, 0, -math.ceil(steps / 20)) / steps * end
    times = [1] if steady else dice.pick(at_steps, dice.rng.uniform(0, end, dice.count(1, 8)))
    kept = dice.pick(1, 1, 0.7)
    rows = [(time, sensor) for sensor in range(len(assemble["sensors"]["at"])) for time in times]
    rows = rows[:1] + [row for row in rows[1:] if dice.chance(kept)]
    data = stem.with_suffix(".csv")
    write_readings(data, rows, np.zeros(len(rows)), steady)
    eig["times"] = {"file": data.name}
    chosen = {"steps": "all"} if "source" in kinds else {}
    stages = {"assemble": assemble, "solve": solve | {"needs": "assemble", "method": "$method"},
              "eig": eig | {"needs": "solve", "algorithm": "$algorithm"},
              "variance": {"needs": "eig"} | chosen, "estimate": {"needs": "eig", "data": data.name} | chosen}

    # The noise so far has the size 1. It is scaled to give the largest eigenvalue.
    p = Problem(Point(folder, {}, stages))
    forward, root = np.hstack([u.colour_adjoint(p.forward(u)) for u in p.unknowns]), p.noise_root()
    scale = float(np.clip(np.linalg.norm(whiten(root, forward), 2) / math.sqrt(dice.magnitude(1, 1e12)), 1e-24, 1e22))
    for name in {"noise_std", "offset_std", "background_std", "beta_noise"} & set(eig):
        stages["eig"][name] *= scale**-2 if regions else scale
    values = forward @ dice.rng.normal(size=forward.shape[1])
    values += scale * (np.multiply if root.ndim == 1 else np.matmul)(root, dice.rng.normal(size=len(values)))
    if regions:
        # A region reads the constant field that comes nearest.
        ones = p.channels.sum(axis=1)[p.channel]
        values = np.bincount(p.rows["reading"], ones * values) / np.bincount(p.rows["reading"], ones**2)
    write_readings(data, rows, values, steady)

    sweep = {"method": [dice.pick("auto", "auto", "lowrank", "stepping")], "algorithm": ["auto"] if regions else ["readings", "arnoldi"]}
    if "rates" in kinds and priors["rates"].get("duration") != "constant" and not {"count", "threshold"} & set(eig):
        sweep["algorithm"].append("sequential")
    return write_pipeline(stem, sweep, stages)


if __name__ == "__main__":
    write_problems(write_problem, __doc__)
