#!/usr/bin/env python3
"""Writes the synthetic logger's file of the wall example.

It needs SciPy. It solves the wall by finite volumes and an adaptive method in time,
so it shares no code with the runner.
"""
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

FILE = Path(__file__).resolve().parent.parent / "pipelines" / "examples" / "wall" / "logger.csv"
DAY = 86400.0
START = datetime(2024, 3, 20)
DEPTHS, BIASES, NOISE = [0.02, 0.06, 0.2], [0.05, -0.08, 0.03], 0.05
TRANSFER = 7.7


def flux(t: float) -> float:
    """The net flux into the outer face: a loss at night, and less sun on the second day."""
    return float(-35 + 220 * np.exp(-((t / DAY - 0.52) / 0.14) ** 2) + 120 * np.exp(-((t / DAY - 1.56) / 0.14) ** 2))


def main() -> None:
    times = np.arange(0, 2 * DAY + 1, 900)
    room = np.round(20 - 1.2 * np.cos(2 * np.pi * times / DAY), 2)

    x, h = np.linspace(0, 0.28, 561, retstep=True)
    in_brick = x[:-1] + h / 2 < 0.2
    slope = sp.diags([-1.0, 1.0], [0, 1], (560, 561))
    conduction = (slope.T @ sp.diags(np.where(in_brick, 0.8, 0.04) / h) @ slope).tolil()
    conduction[-1, -1] += TRANSFER
    heat = abs(slope).T @ np.where(in_brick, 1.5e6, 8e4) * h / 2
    jacobian = (-sp.diags(1 / heat) @ conduction).tocsc()

    def change(t: float, y: NDArray[np.float64]) -> NDArray[np.float64]:
        rate = jacobian @ y
        rate[0] += flux(t) / heat[0]
        rate[-1] += TRANSFER * np.interp(t, times, room) / heat[-1]
        return rate

    initial = np.where(x < 0.2, 8 + 5.7 * x, 9.14 + 114 * (x - 0.2))
    states = solve_ivp(change, (0, times[-1]), initial, "BDF", times, jac=jacobian, rtol=1e-8, atol=1e-8).y
    noise = np.random.default_rng(1).normal(0, NOISE, (len(times), len(DEPTHS)))
    with FILE.open("w") as out:
        out.write("# Synthetic readings, made by scripts/wall_example.py\ntime,T1,T2,T3,room\n")
        for k, t in enumerate(times):
            cells = [*(np.interp(DEPTHS, x, states[:, k]) + BIASES + noise[k]), room[k]]
            out.write(f"{START + timedelta(seconds=t):%Y-%m-%d %H:%M}," + ",".join(f"{v:.2f}" for v in cells) + "\n")


if __name__ == "__main__":
    main()
