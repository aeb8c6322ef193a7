"""The invariant torus at one value of ε, to any number of digits."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hiprec_tori.balls.precision import bits_for, check_digits
from hiprec_tori.errors import ComputationError
from hiprec_tori.model.exact import exact_vector
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.assessment import FLOAT_DIGITS, assess
from hiprec_tori.newton.grid import BAND, Shape, wave_numbers
from hiprec_tori.newton.iteration import GUARD_DIGITS, Iterate, refine
from hiprec_tori.newton.limits import Limits, limits_for
from hiprec_tori.newton.results import STOPS, Torus
from hiprec_tori.newton.settings import check_epsilon, check_order, check_solver
from hiprec_tori.newton.solver import Guess
from hiprec_tori.newton.stepping import Plan, follow
from hiprec_tori.progress import Checkpoint, Progress, silent

_PATH_TOLERANCE = 1e-6
_PATH_GROWTH = 1.5
_FLOAT_ERROR_DIGITS = 13
"""The invariance error that float64 is asked for."""
_LEAST_ERROR_DIGITS = 9
"""The paper's bound on the invariance error, without which there is no torus to report."""
_SPARE_DIGITS = 2
_TRIES = 4


def _grid_for(guess: Guess, digits: float) -> Shape:
    """The grid on which the decay seen in float64 reaches 10^−digits, if it goes on."""
    sizes, shape = abs(guess.hull).max(axis=0), []
    for k, size in zip(wave_numbers(guess.shape), guess.shape, strict=True):
        near, far = (np.max(abs(k) * (sizes > 10.0**-level)) for level in (6, 10))
        modes = far + 0.8 * (far - near) * (digits - 10) / 4
        shape.append(max(size, 2 ** math.ceil(math.log2(max(modes, 1) / BAND))))
    return tuple(shape)


def _denoised(rough: Iterate) -> Iterate:
    """Without the modes that hold only rounding, which would pass for a need of a finer grid."""
    spectrum = rough.guess.spectrum
    kept = spectrum * (abs(spectrum) > 2.0**-43 * abs(spectrum).max())
    return replace(rough, guess=replace(rough.guess, spectrum=kept))


def _in_balls(
    limits: Limits, start: Iterate, shape_from: Guess, wanted: float, bits: int, progress: Progress
) -> Iterate:
    limits.require(
        _grid_for(shape_from, wanted),
        f"this torus at {math.floor(wanted)} digits",
        "ask for fewer digits or a smaller epsilon",
        bits,
    )
    return refine(limits, start, wanted, bits, progress)


def _not_found(target: object, last: object, stop: str) -> ComputationError:
    return ComputationError(
        f"no torus found at epsilon = {target}; the last epsilon reached is {last}, where "
        f"{STOPS[stop]}. The torus has broken down or is too rough to resolve; the command "
        "breakdown estimates the threshold"
    )


def invariant_torus(
    problem: Problem,
    *,
    epsilon: Any,
    solver: str = "hull",
    digits: int | None = None,
    working_digits: int | None = None,
    psi: Any = 1,
    sobolev_order: Any = 2,
    max_grid: int | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Torus:
    """The hull, the embedding and the drift of the torus at ``epsilon``; estimated, not proved.

    ``solver`` is "hull", for any map, or "embedding", for a single λ. ``digits`` is the number of
    correct decimals wanted; by default the result has what float64 gives. ``working_digits`` pins
    the precision instead, and 16 or fewer mean float64. ``psi`` is where the tables and JSON show
    the torus. If the continuation from ε = 0 cannot reach ``epsilon`` on ``max_grid`` points, a
    ``ComputationError`` names the last ε it did reach.
    """
    solver = check_solver(problem, solver)
    target, order = check_epsilon(epsilon), check_order(sobolev_order)
    digits = None if digits is None else check_digits(digits)
    pinned = None if working_digits is None else check_digits(working_digits, "working_digits")
    limits = limits_for(problem, solver, max_grid)
    settings = {
        "epsilon": target,
        "solver": solver,
        "digits": digits,
        "working_digits": pinned,
        "psi": exact_vector(psi, "psi", problem.dof),
        "sobolev_order": order,
        "max_grid": limits.max_grid,
    }
    plan = Plan(limits, (target,), (order,), _PATH_TOLERANCE, _PATH_GROWTH)
    walk = follow(plan, checkpoint, progress)
    if walk.stop != "epsilon":
        raise _not_found(target, walk.history[-1].epsilon, str(walk.stop))
    path, start = walk.path(plan.orders), walk.last()
    del walk
    rough = refine(limits, start, _FLOAT_ERROR_DIGITS, None, progress)
    if rough.digits < _LEAST_ERROR_DIGITS:
        raise _not_found(target, float(path.epsilon[-2]), str(rough.failure))
    if pinned is not None and pinned > FLOAT_DIGITS:
        wanted = min(pinned - _SPARE_DIGITS, math.inf if digits is None else digits + GUARD_DIGITS)
        found = _in_balls(limits, _denoised(rough), rough.guess, wanted, bits_for(pinned), progress)
        return assess(limits, found.guess, bits_for(pinned), path, settings)
    if pinned is not None or digits is None:
        return assess(limits, rough.guess, None, path, settings)
    if digits <= _FLOAT_ERROR_DIGITS:
        torus = assess(limits, rough.guess, None, path, settings)
        if torus.digits >= digits:
            return torus
    found, wanted = _denoised(rough), max(digits + _SPARE_DIGITS, FLOAT_DIGITS)
    for _ in range(_TRIES):
        bits = bits_for(wanted + GUARD_DIGITS)
        found = _in_balls(limits, found, rough.guess, wanted, bits, progress)
        torus = assess(limits, found.guess, bits, path, settings)
        if torus.digits >= digits:
            return torus
        if found.failure:
            break
        wanted = found.digits + digits - torus.digits + 1  # the small divisors took the difference
    cause = {"grid": "raise max_grid", "memory": "free some memory"}.get(str(found.failure))
    raise ComputationError(
        f"the torus at epsilon = {target} reached only {torus.digits} of {digits} digits; "
        f"ask for fewer{f', or {cause}' if cause else ''}"
    )
