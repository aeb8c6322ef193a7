"""Whether a grid resolves a torus, angle by angle.

The tail of an angle is the share of the H² seminorm in its modes with |k| > L/4. Past breakdown
that share stays of order one on every grid, however small the residual of the truncation is.
A near-resonant mode that the grid leaves out can destroy the torus while tail and residual are
both small, so the share that such a mode would have counts as tail too.
"""

import math
from functools import lru_cache
from itertools import combinations, product

import numpy as np
from flint import fmpz_mat

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton import hull
from hiprec_tori.newton.fields import apply, transpose
from hiprec_tori.newton.grid import BAND, Array, FloatGrid, Shape
from hiprec_tori.newton.norms import curvature, h2_norm, shares_beyond
from hiprec_tori.newton.solver import Guess

Mode = tuple[int, ...]

TAIL_START = 1 / 4
_BITS = 256
_BOXES = (1, 2, 4, 8)
"""Resonances are sought on grids of these multiples of the present size."""
_MOST_SUSPECTED = 0.1
_NOISE = 4 * 2.0**-52
"""Four standard deviations of the rounding in one value of E."""


def _reaches(k: Mode, shape: Shape) -> list[float]:
    return [abs(n) / size for n, size in zip(k, shape, strict=True)]


@lru_cache(maxsize=64)
def near_resonances(problem: Problem, shape: Shape) -> dict[Mode, float]:
    """The modes in or beyond the tail for which k·ω is nearest a whole number, with the distance.

    They are short vectors of the lattice (k, k·ω − m), scaled for boxes of several sizes.
    """
    dof, one, found = problem.dof, 2**_BITS, {}
    with precision(_BITS + 64):
        omega = [round(midpoint_fraction(w.ball()) * one) for w in problem.omega]
    for multiple in _BOXES:
        box = [multiple * size // 2 for size in shape]
        scales, modes = [one // side for side in box], math.prod(box)
        rows = [[scales[j] * (i == j) for i in range(dof)] + [omega[j] * modes] for j in range(dof)]
        reduced = fmpz_mat([*rows, [0] * dof + [one * modes]]).lll().tolist()
        basis = [np.array([int(entry) for entry in row], object) for row in reduced]
        for row in basis + [a + sign * b for a, b in combinations(basis, 2) for sign in (1, -1)]:
            k = tuple(row[:dof] // scales)
            if max(_reaches(k, shape)) > TAIL_START:
                found[max(k, tuple(-n for n in k))] = max(abs(row[-1]), 1) / (one * modes)
    return found


def unstable_modes(problem: Problem, shape: Shape) -> list[Mode]:
    """The near-resonant modes at the edge of the band that Newton's method cannot correct.

    The band cuts off their side bands, and with λ = 1 in 4D the error this leaves grows from step
    to step. They can be left alone, since ``tails`` measures whether they matter.
    """
    if problem.dof == 1 or not any(problem.map.conservative):
        return []
    edge = (TAIL_START + BAND) / 2
    inside = [k for k in near_resonances(problem, shape) if edge < max(_reaches(k, shape)) < 1 / 2]
    return [k for mode in inside for k in (mode, tuple(-n for n in mode)) if k[-1] >= 0]


def visible_tails(guess: Guess) -> list[float]:
    """Each angle's tail, from the modes on the grid."""
    return shares_beyond(curvature(guess.hull), TAIL_START)


def _forcing(grid: FloatGrid, guess: Guess, modes: list[Mode]) -> Array:
    """|(lᵀE)_k| above rounding, by component and mode.

    It is computed on a grid twice as fine, one coset at a time to save memory.
    """
    plain = Guess(guess.epsilon, guess.hull, guess.drift)
    k = np.array(modes).T
    mirrored = k[-1] % grid.shape[-1] > grid.shape[-1] // 2
    k = np.where(mirrored, -k, k)  # so that each aliases to a stored mode
    sizes, total = np.array(grid.shape)[:, None], np.zeros(k.shape, complex)
    for offset in product((0.0, 0.5), repeat=grid.dof):
        error = hull.invariance_error(grid, plain, offset)
        slope = grid.values(grid.gradient(grid.moved(plain.hull, offset)))
        aliases = grid.spectrum(apply(transpose(slope), error))[:, *(k % sizes)]
        total += aliases * grid.phases(-np.dot(offset, k / sizes))
    points = 2**grid.dof * math.prod(grid.shape)
    rounding = _NOISE * math.sqrt(np.square(slope).mean() * grid.dof / points)
    return np.maximum(abs(total) / 2**grid.dof - rounding, 0)


def tails(grid: FloatGrid, guess: Guess) -> list[float]:
    """Each angle's tail, raised to the share of any near-resonant mode that is left out.

    That share is measured from the residual for |k| ≤ L. Further out it is judged by continuing
    the decay, and by how much smaller the divisor is than those within the grid.
    """
    shape, seen, norm = grid.shape, visible_tails(guess), h2_norm(guess.hull)
    if norm == 0:
        return seen
    resonances, shares = near_resonances(grid.problem, shape), {}
    usual = 1 / math.prod(2 * TAIL_START * size for size in shape)
    divisions = 1 + any(grid.problem.map.conservative)
    for k, distance in resonances.items():
        pairs = zip(seen, _reaches(k, shape), strict=True)
        decay = min(tail ** (reach / TAIL_START) for tail, reach in pairs)
        shares[k] = decay * (usual / distance) ** divisions
    if near := [k for k in resonances if max(_reaches(k, shape)) <= 1]:
        for k, forcing in zip(near, _forcing(grid, guess, near).T, strict=True):
            shift = grid.phases(np.array(resonances[k]))
            amplitude = np.linalg.norm(forcing / abs((shift - 1) * (shift - grid.lam)))
            shares[k] = float(math.sqrt(2) * amplitude * np.dot(k, k) / norm)
    for k, share in shares.items():
        reaches = _reaches(k, shape)
        angle = reaches.index(max(reaches))
        seen[angle] = max(seen[angle], min(share, _MOST_SUSPECTED))
    return seen
