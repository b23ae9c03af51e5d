#!/usr/bin/python3
"""Writes seeded random sites with their answers, as a folder like testdata/accuracy.

Each mixes coefficients, boundaries, known data, unknowns and noise, on a grid or a mesh in 1 to 3 dimensions, and sweeps
over the algorithms that serve it. The readings are drawn from the prior and the noise.
"""
from pathlib import Path

import numpy as np

import elements
import regenerate
from dice import Dice, write_pipeline, write_problems, write_simplices
from pipeline import Point, Setting
from problem import Problem


class Site:
    """Draws the settings of one site, and writes the files that they name."""

    def __init__(self, stem: Path, seed: int) -> None:
        self.stem, self.dice = stem, Dice(seed)
        dice = self.dice
        self.kinds = dice.pick(["initial"], ["source"], ["rates"], ["rates"], ["rates"], ["steady"], ["initial", "rates"],
                               ["initial", "rates"], ["initial", "source"], ["source", "rates"], ["initial", "source", "rates"])
        self.steady = self.kinds == ["steady"] or self.kinds == ["rates"] and dice.chance(0.2)
        self.dim, self.end = dice.count(1, 3), dice.between(0.5, 3)
        self.size = [dice.between(0.5, 2) for _ in range(self.dim)]
        self.origin = [0.0] * self.dim
        self.simplices = self.dim > 1 and dice.chance(0.5)

    def formula(self, least: float, most: float, in_time: bool = False) -> Setting:
        """Returns a number or a formula between these bounds."""
        dice = self.dice
        if dice.chance(0.3):
            return dice.between(least, most)
        variables = "xyz"[: self.dim] + "t" * (in_time and not self.steady)
        phase = " + ".join(f"{dice.between(0.5, 4)}*{name}" for name in variables)
        return f"{(least + most) / 2:.4g} + {(most - least) / 2:.4g}*sin({phase})"

    def coefficient(self, least: float, most: float) -> Setting:
        if self.simplices and self.dice.chance(0.5):
            return {"regions": {name: self.dice.between(least, most) for name in ("near", "far")}}
        return self.formula(least, most)

    def datum(self, name: str) -> Setting:
        """Returns known data, which may be a logger's series."""
        if self.steady or self.dice.chance(0.7):
            return self.formula(-1, 2, in_time=True)
        file = self.stem.with_suffix(f".{name}.csv")
        times = np.sort([0, self.end, *self.dice.rng.uniform(0, self.end, 4)])
        regenerate.write(file, {"time": times, "value": self.dice.rng.normal(size=len(times))})
        return {"file": file.name}

    def mesh(self) -> Setting:
        most = [12, 3, 2] if "source" in self.kinds else [40, 7, 3]
        cells = [self.dice.count(2, most[self.dim - 1]) for _ in self.size]
        if self.simplices:
            file = self.stem.with_suffix(".msh")
            write_simplices(file, self.dice, cells, self.size)
            return {"file": file.name}
        self.origin = [self.dice.between(-1, 1) for _ in self.size]
        return {"cells": cells, "size": self.size, "origin": self.origin}

    def places(self, prefix: str, most: int) -> Setting:
        at = self.origin + self.dice.rng.uniform(0.03, 0.97, (self.dice.count(1, most), self.dim)) * self.size
        return {"at": at.tolist(), "names": [f"{prefix}{i}" for i in range(len(at))]}

    def assemble(self) -> Setting:
        dice, axes = self.dice, range(self.dim)
        options = {
            "capacity": self.coefficient(0.3, 3), "decay": self.coefficient(0.1, 2), "wind": [self.formula(-1, 1) for _ in axes],
            "diffusivity": dice.pick(self.coefficient(0.2, 3), [self.coefficient(0.2, 3) for _ in axes]),
            "source": self.formula(-1, 2, in_time=True), "initial": self.formula(-1, 2)}
        assemble = {name: value for name, value in options.items() if dice.chance(0.6) or self.steady and name == "decay"}
        if "wind" in assemble and dice.chance(0.5):
            assemble["dispersivity"] = [self.coefficient(0.02, 0.2), self.coefficient(0, 0.02)]
        assemble |= {"mesh": self.mesh(), "sensors": self.places("s", 4)}
        boundary, zero, unknown = {}, [], False
        for side in elements.SIDES[: 2 * self.dim]:
            key = dice.pick("value", "flux", "ambient", "dirichlet", None)
            if key == "dirichlet":
                zero.append(side)
            elif key:
                inferred = "rates" in self.kinds and dice.chance(0.5)
                boundary[side] = {key: "unknown" if inferred else self.datum(side)} | ({"transfer": dice.between(0.1, 3)} if key == "ambient" else {})
                unknown |= inferred
        if "rates" in self.kinds and (not unknown or dice.chance(0.5)):
            assemble["emitters"] = self.places("e", 3)
        return assemble | {"dirichlet": zero or "none"} | ({"boundary": boundary} if boundary else {})

    def prior(self, kind: str, rates: list[str]) -> tuple[Setting, Setting]:
        """Returns a prior and its mean."""
        dice = self.dice
        duration = None if kind == "initial" or self.steady else dice.pick(None, "constant", dice.magnitude(0.05, 5), dice.magnitude(0.05, 5))
        changes = kind != "initial" and not self.steady and duration != "constant"
        if kind == "rates":
            # The last of several rates may be known.
            each = {name: dice.magnitude(0.1, 10) for name in rates} | ({rates[-1]: 0} if len(rates) > 1 and dice.chance(0.3) else {})
            prior = {"std": dice.pick(dice.magnitude(0.1, 10), each)}
            mean = dice.pick(0, 0.5, {name: f"cos({dice.between(1, 5)}*t)" if changes else dice.between(-1, 1) for name in rates})
        else:
            smooth = {"gamma": dice.magnitude(0.03, 1), "delta": dice.magnitude(0.5, 5), "robin": dice.pick(0, dice.between(0, 1))}
            prior, mean = dice.pick({"variance": dice.magnitude(0.1, 10)}, smooth), self.formula(-1, 1, in_time=changes)
        return prior | ({"duration": duration} if duration else {}), mean

    def noise(self) -> Setting:
        dice = self.dice
        options = {"offset_std": dice.magnitude(0.01, 1), "background_std": dice.magnitude(0.01, 1), "noise_relative": dice.magnitude(0.003, 0.1)}
        options |= {} if self.steady else {"noise_duration": dice.magnitude(0.02, 1)}
        return {"noise_std": dice.magnitude(1e-3, 0.3)} | {name: value for name, value in options.items() if dice.chance(0.4)}

    def schedule(self, sensors: list[str], steps: int) -> dict[str, Setting]:
        """Returns the readings' columns, with gaps and perhaps a noise of their own."""
        dice = self.dice
        times = [1] if self.steady else dice.pick(np.linspace(0, self.end, steps + 1), dice.rng.uniform(0, self.end, dice.count(2, 12)))
        rows = [(time, sensor) for time in times for sensor in sensors]
        kept = dice.pick(1, 0.7)
        rows = [row for row in rows[:-1] if dice.chance(kept)] + rows[-1:]
        columns = {"time": [time for time, _ in rows], "sensor": [sensor for _, sensor in rows], "value": np.zeros(len(rows))}
        if self.steady:
            del columns["time"]
        return columns | ({"std": 0.1 ** dice.rng.uniform(1, 2.5, len(rows))} if dice.chance(0.3) else {})


def write_site(folder: Path, seed: int) -> Path:
    """Writes a pipeline with its inputs, and returns its file."""
    site = Site(folder / f"site-{seed:04}", seed)
    dice, kinds, assemble = site.dice, site.kinds, site.assemble()
    steps = dice.count(2, 12 if "source" in kinds else 50)
    solve = {"nu": dice.magnitude(0.01, 1), "stabilization": dice.pick("supg", "supg", "streamline", "none")}
    solve |= {} if site.steady else {"nt": steps, "t_end": site.end, "scheme": dice.pick("euler", "sdirk2")}
    rates = assemble.get("emitters", {}).get("names", []) + [name for name, side in assemble.get("boundary", {}).items() if "unknown" in side.values()]
    priors, means = (dict(zip(kinds, part)) for part in zip(*(site.prior(kind, rates) for kind in kinds)))
    unknown, prior, mean = (kinds, priors, means) if len(kinds) > 1 else (kinds[0], priors[kinds[0]], means[kinds[0]])

    data, columns = site.stem.with_suffix(".csv"), site.schedule(assemble["sensors"]["names"], steps)
    chosen = {"steps": "all"} if "source" in kinds else {}
    stages = {"assemble": assemble, "solve": solve | {"needs": "assemble", "method": "$method"},
              "eig": {"needs": "solve", "algorithm": "$algorithm", "unknown": unknown, "prior": prior, "times": {"file": data.name}} | site.noise(),
              "variance": {"needs": "eig"} | chosen, "estimate": {"needs": "eig", "data": data.name, "prior_mean": mean} | chosen}
    regenerate.write(data, columns)
    p = Problem(Point(folder, {}, stages))
    forward, root = np.hstack([u.colour_adjoint(p.forward(u)) for u in p.unknowns]), p.noise_root()
    noise = (np.multiply if root.ndim == 1 else np.matmul)(root, dice.rng.normal(size=len(root)))
    regenerate.write(data, columns | {"value": p.expected() + forward @ dice.rng.normal(size=forward.shape[1]) + noise})

    sweep = {"method": [dice.pick("auto", "lowrank", "stepping")], "algorithm": ["readings", "arnoldi"]}
    if "rates" in kinds and "source" not in kinds and not site.steady and priors["rates"].get("duration") != "constant":
        sweep["algorithm"].append("sequential")
    return write_pipeline(site.stem, sweep, stages)


if __name__ == "__main__":
    write_problems(write_site, __doc__)
