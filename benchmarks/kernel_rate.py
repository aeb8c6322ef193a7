"""Print the nanoseconds per multiply-accumulate in a real 4D run, and for that loop in cache."""

import sys
import time
from typing import Any
from unittest.mock import patch

import numpy as np

import hiprec_tori
from benchmarks.harness import timed
from hiprec_tori.kernels import residues
from hiprec_tori.kernels.online import Buffer
from hiprec_tori.kernels.primes import Basis

_KERNEL = residues.multiply_accumulate


def _products(tiles: np.ndarray, jobs: np.ndarray) -> int:
    return 2 * len(tiles) * tiles.shape[1] * residues.TILE * int(jobs[:, 3].sum())


def in_a_run(order: int) -> float:
    calls = []

    def measured(sums: Any, tiles: Any, jobs: Any, constants: Any) -> None:
        start = time.perf_counter()
        _KERNEL(sums, tiles, jobs, constants)
        calls.append((time.perf_counter() - start, _products(tiles, jobs)))

    with patch.object(residues, "multiply_accumulate", measured):
        problem = hiprec_tori.Problem("omega_s", lam="0.8,0.7")
        hiprec_tori.lindstedt_series(problem, order=order, engine="ntt")
    seconds, products = np.sum(calls, axis=0)
    return float(1e9 * seconds / products)


def in_cache() -> float:
    """One tile of 64 orders: 24 KiB, which the first-level cache holds."""
    tiles, sums = (
        Buffer().shaped(1, 1, 3, 64, residues.TILE),
        Buffer().shaped(1, 1, 3, 1, residues.TILE),
    )
    tiles[:] = 12345
    jobs, constants = np.array([(0, 0, 63, 64, 0)] * 20000), Basis(32, 1).constants
    seconds, _ = timed(lambda: _KERNEL(sums, tiles, jobs, constants), repeats=20)
    return 1e9 * seconds / _products(tiles, jobs)


if __name__ == "__main__":
    cached = in_cache()
    print(in_a_run(int(sys.argv[1])), cached)
