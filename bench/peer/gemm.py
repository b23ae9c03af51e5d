"""Prints the best rate of NumPy's matrix product, in GFLOP/s. Usage: gemm.py ORDER"""
import sys
import timeit

import numpy as np


def rate(n: int) -> float:
    a, b, c = np.random.default_rng(0).normal(size=(3, n, n))
    return 2e-9 * n**3 / min(timeit.repeat(lambda: np.matmul(a, b, out=c), number=1, repeat=30))


if __name__ == "__main__":
    print(rate(int(sys.argv[1])))
