"""Whether a grid resolves a torus, angle by angle.

The tail of an angle is the share of the H² seminorm in its modes with |k| > L/4. Past breakdown
that share stays of order one on every grid, however small the residual of the truncation is.
"""

import math
from functools import lru_cache

from flint import fmpz_mat

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.grid import BAND, Array, Shape, shape_of
from hiprec_tori.newton.norms import curvature, shares_beyond

TAIL_START = 1 / 4
_BITS = 256
_REACHES = (1, 2, 4, 8)
"""Resonances are sought up to these multiples of the grid's size."""
_MOST_SUSPECTED = 0.1


@lru_cache(maxsize=64)
def near_resonances(problem: Problem, shape: Shape) -> dict[tuple[int, ...], float]:
    """Modes beyond the band, with the distance of k·ω from a whole number where it is least.

    They are short vectors of the lattice (k, k·ω − m), scaled for boxes of several sizes.
    """
    dof, one, found = problem.dof, 2**_BITS, {}
    with precision(_BITS + 64):
        omega = [round(midpoint_fraction(w.ball()) * one) for w in problem.omega]
    for multiple in _REACHES:
        box = [multiple * size // 2 for size in shape]
        scales, modes = [one // side for side in box], math.prod(box)
        rows = [[scales[j] * (i == j) for i in range(dof)] + [omega[j] * modes] for j in range(dof)]
        for row in fmpz_mat([*rows, [0] * dof + [one * modes]]).lll().tolist():
            k = tuple(int(entry) // scale for entry, scale in zip(row, scales, strict=False))
            if any(abs(n) > BAND * size for n, size in zip(k, shape, strict=True)):
                found[k] = max(abs(int(row[-1])), 1) / (one * modes)
    return found


def tails(problem: Problem, hull: Array) -> list[float]:
    """Each angle's tail, raised to the share that a near-resonance beyond the band would have.

    Such a mode can destroy the torus while the grid sees nothing. Its share is judged by
    continuing the decay, and by how much smaller its divisor is than those within the grid.
    """
    shape = shape_of(hull)
    seen = shares_beyond(curvature(hull), TAIL_START)
    result = list(seen)
    if not max(seen) < _MOST_SUSPECTED:
        return result
    usual = 1 / math.prod(2 * TAIL_START * size for size in shape)
    divisions = 1 + any(problem.map.conservative)
    for k, distance in near_resonances(problem, shape).items():
        reaches = [abs(n) / size for n, size in zip(k, shape, strict=True)]
        decay = min(tail ** (reach / TAIL_START) for tail, reach in zip(seen, reaches, strict=True))
        share = min(decay * (usual / distance) ** divisions, _MOST_SUSPECTED)
        result = [max(t, share) if r > BAND else t for t, r in zip(result, reaches, strict=True)]
    return result
