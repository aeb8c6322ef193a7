"""From the last iterate to a ``Torus``: how good it is, measured apart from the iteration."""

import math
from typing import Any

import numpy as np
from flint import arb

from hiprec_tori.balls.precision import digits_for, precision
from hiprec_tori.newton.grid import Array, Grid, floats
from hiprec_tori.newton.iteration import SOLVERS, make_grid
from hiprec_tori.newton.limits import Limits
from hiprec_tori.newton.norms import sobolev_norms
from hiprec_tori.newton.results import Path, Torus
from hiprec_tori.newton.solver import Guess

FLOAT_DIGITS = 16
_SAFETY = 4


def _largest(grid: Grid, values: Array) -> arb:
    mantissas, exponent = grid.split(values)
    return arb(float(abs(mantissas).max())) * arb(2) ** exponent


def assess(
    limits: Limits, guess: Guess, bits: int | None, path: Path, settings: dict[str, Any]
) -> Torus:
    """The torus with its estimated errors.

    They are a multiple of the correction that one more Newton step would make, undamped and on
    every mode of the grid, so they include truncation, rounding and the small divisors.
    """
    problem, solver = limits.problem, SOLVERS[limits.solver]
    with precision(bits or 128):
        grid = make_grid(problem, guess.shape, bits)
        guess = guess.on(grid)
        off_grid = _largest(grid, solver.invariance_error(grid, guess, offset=0.5))
        error = solver.invariance_error(grid, guess)
        on_grid = _largest(grid, error)
        change, drift_change = solver.correction(grid, guess, error, damped=False)
        change = change[: problem.dof]
        rounding = arb(2) ** -(bits or 53) * _largest(grid, grid.values(guess.hull))
        floor = on_grid.max(off_grid) + _SAFETY * rounding
        hull_error = (_SAFETY * _largest(grid, grid.values(change)) + floor).upper()
        parts = zip(problem.map.lam, problem.omega, guess.drift, drift_change, strict=True)
        drift = tuple(
            2 * arb.pi() * (1 - lam.ball()) * w.ball() + mu + arb(0, _SAFETY * abs(step) + floor)
            for lam, w, mu, step in parts
        )
        norms = sobolev_norms(problem, floats(guess.hull), path.orders[:1])[0]
        moved = sobolev_norms(problem, floats(guess.hull + change), path.orders[:1])[0]
        radii = _SAFETY * abs(moved - norms) + 1e-14 * math.log2(error.size) * norms
    coefficients = guess.hull.ravel()
    return Torus(
        problem=problem,
        settings=settings,
        epsilon=guess.epsilon,
        drift=drift,
        grid=guess.shape,
        coefficients=coefficients.copy() if bits is None else tuple(coefficients),
        hull_error=hull_error,
        error_on_grid=on_grid,
        error_off_grid=off_grid,
        norms=tuple(map(tuple, np.frompyfunc(arb, 2, 1)(norms, radii))),
        working_digits=FLOAT_DIGITS if bits is None else digits_for(bits),
        path=path,
    )
