"""Newton's iteration: from a prediction until it settles, and from there to a wanted accuracy."""

import math
from dataclasses import dataclass

import numpy as np

from hiprec_tori.balls.precision import bits_for, precision
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton import embedding, hull
from hiprec_tori.newton.ball_grid import BallGrid
from hiprec_tori.newton.grid import BAND, Array, FloatGrid, Grid, Shape
from hiprec_tori.newton.limits import Limits, doubled
from hiprec_tori.newton.norms import h2_norm, power, shares_beyond
from hiprec_tori.newton.solver import Guess, Solver
from hiprec_tori.progress import Progress, silent

SOLVERS: dict[str, Solver] = {"hull": hull, "embedding": embedding}

GUARD_DIGITS = 15
SETTLED = 1e-3
"""The relative size, in H², of a correction after which the iteration has converged."""

_MOST_STEPS = 8


@dataclass(frozen=True)
class Iterate:
    """Where an iteration stopped."""

    guess: Guess
    previous: Guess
    """The iterate before it, whose distance gauges the accuracy."""
    digits: float
    """−log₁₀ of the invariance error on the grid."""
    failure: str | None
    """None after success; otherwise "newton", "grid" or "memory"."""


def make_grid(problem: Problem, shape: Shape, bits: int | None) -> Grid:
    """The grid in float64 if ``bits`` is None, otherwise in balls at the ambient precision."""
    return FloatGrid(problem, shape) if bits is None else BallGrid(problem, shape)


def settle(solver: Solver, grid: FloatGrid, guess: Guess) -> Iterate:
    """Newton steps on one grid until the correction is small in H², or stops shrinking.

    Near breakdown a small residual means little, as the divisors are smaller still.
    """
    previous, change = guess, math.inf
    with np.errstate(all="ignore"):  # a diverging iteration overflows, and is then rejected
        for step in range(_MOST_STEPS):
            error = solver.invariance_error(grid, guess)
            previous, before = guess, change
            guess = guess.corrected(grid, *solver.correction(grid, guess, error))
            moved, size = h2_norm(guess.hull - previous.hull), h2_norm(guess.hull)
            change = moved / size if size else 0.0
            if not change > SETTLED or (step > 1 and change > 0.7 * before):
                break
        digits = grid.digits(solver.invariance_error(grid, guess))
    return Iterate(guess, previous, digits, None if change <= SETTLED else "newton")


def _coarse_angles(grid: Grid, error: Array, digits: float, wanted: float) -> list[int]:
    """The angles in which the error outside the band would keep the next step from its gain."""
    spectrum = np.fft.rfftn(grid.split(error)[0], axes=grid.axes)
    shares = shares_beyond(power(spectrum).sum(axis=0), BAND)
    harmless = 0.3 * 10 ** -min(digits / 2, wanted - digits, 12)
    return [j for j, share in enumerate(shares) if share > harmless]


def refine(
    limits: Limits,
    start: Iterate,
    wanted: float,
    most_bits: int | None = None,
    progress: Progress = silent,
) -> Iterate:
    """Newton steps from a settled iterate until the error is below 10^−wanted.

    Each step about doubles the correct digits, and the grid and the precision follow: up to
    ``most_bits``, or in float64 if that is None. A failure returns the best iterate.
    """
    solver = SOLVERS[limits.solver]
    guess, previous, digits, shape = start.guess, start.previous, start.digits, start.guess.shape
    best, idle, refusal = None, 0, None
    while True:
        # The next error may have twice the last one's digits, and its step doubles them again.
        bits = most_bits and min(most_bits, bits_for(4 * min(digits, wanted) + GUARD_DIGITS))
        with precision(bits or 53), np.errstate(all="ignore"):
            grid = make_grid(limits.problem, shape, bits)
            guess = guess.on(grid)
            error = solver.invariance_error(grid, guess)
            digits = grid.digits(error)
            if digits >= wanted:
                return Iterate(guess, previous, digits, None)
            idle = 0 if best is None or digits > best.digits + 0.3 else idle + 1
            if best is None or digits > best.digits:
                best = Iterate(guess, previous, digits, "newton")
            if idle > (0 if refusal else 2) or digits < 0:
                return Iterate(best.guess, best.previous, best.digits, refusal or "newton")
            progress(f"Newton on {'×'.join(map(str, shape))} points", digits / wanted)
            for angle in _coarse_angles(grid, error, digits, wanted) if idle < 2 else []:
                refusal = limits.refusal(doubled(shape, angle), most_bits)
                shape = shape if refusal else doubled(shape, angle)
            if shape != grid.shape:
                grid = make_grid(limits.problem, shape, bits)
                guess = guess.on(grid)
                error = solver.invariance_error(grid, guess)
            previous, guess = guess, guess.corrected(grid, *solver.correction(grid, guess, error))
