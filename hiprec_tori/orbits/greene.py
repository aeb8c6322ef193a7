"""Greene's method: the breakdown threshold from the residues of the approximating orbits."""

import math
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any

from hiprec_tori.balls.precision import check_digits
from hiprec_tori.errors import ComputationError, InputError, check_integer
from hiprec_tori.model.approximants import expansion, good_approximants
from hiprec_tori.model.exact import positive_float
from hiprec_tori.model.problem import Problem
from hiprec_tori.orbits.continuation import Family, force_bound
from hiprec_tori.orbits.crossing import find_crossing
from hiprec_tori.orbits.extrapolation import LEAST_TERMS, Level, Outlook, extrapolate
from hiprec_tori.orbits.limits import require_orbit_memory
from hiprec_tori.orbits.results import GreeneThreshold
from hiprec_tori.orbits.rotation import Rotation, resonant_modes
from hiprec_tori.progress import Progress, silent

# By degrees of freedom: the default width, and the longest period tried for it or for a finer one.
_TOLERANCE = {1: 1e-9, 2: 1e-3}
_PERIOD = {1: 30_000, 2: 20_000}
_LONG_PERIOD = {1: 400_000, 2: 80_000}
_MAX_PERIOD = 10**7
_SHORTEST = 5


def _quotients(problem: Problem) -> dict[Rotation, int]:
    """In 2D, the first convergents, each with the partial quotient that follows it."""
    found = {}
    if problem.dof == 1:
        with suppress(ComputationError):  # omega is a ball, and has no further quotients
            for term, following in pairwise(islice(expansion(problem.omega), 80)):
                found[Rotation(term.approximant[:1], term.approximant[1])] = following.quotients[0]
    return found


def _plan(problem: Problem, max_period: int) -> tuple[list[Rotation], Outlook]:
    quotients = _quotients(problem)
    found = [rotation for rotation in quotients if rotation.q <= max_period] or [
        Rotation(row[:-1], row[-1]) for row in good_approximants(problem.omega, max_period)
    ]
    damping = min((1 - float(c) for c in problem.map.lam if float(c) < 1), default=0.0)
    outlook = Outlook(damping, {rotation.q: a for rotation, a in quotients.items()})
    return [rotation for rotation in found if rotation.q >= _SHORTEST] or found[-1:], outlook


def _tolerance(problem: Problem, tolerance: Any, digits: int | None) -> float:
    if tolerance is None:
        return _TOLERANCE[problem.dof] if digits is None else 10.0 ** -min(check_digits(digits), 16)
    return positive_float(tolerance, "tolerance")


def greene_threshold(
    problem: Problem,
    *,
    tolerance: Any = None,
    digits: int | None = None,
    max_period: int | None = None,
    progress: Progress = silent,
) -> GreeneThreshold:
    """Estimate the ε at which the torus breaks down, from ever longer periodic orbits.

    Periods grow until the interval is no wider than ``tolerance`` (or 10^−``digits``) or they pass
    ``max_period``; the result's note then says what kept it wide.
    """
    model, dof = problem.map, problem.dof
    width = _tolerance(problem, tolerance, digits)
    if max_period is None:
        max_period = (_PERIOD if width >= _TOLERANCE[dof] else _LONG_PERIOD)[dof]
    max_period = check_integer(max_period, "max_period", 1, _MAX_PERIOD)
    if not force_bound(model, 1):
        raise InputError("the force does not depend on the angles, so no torus breaks down")
    rotations, outlook = _plan(problem, max_period)
    require_orbit_memory(rotations[-1], 0, jacobian=False)
    levels, approximants, curves, remarks = [], [], [], []
    for rotation in rotations:
        progress(f"Greene's method, period {rotation.q}", math.sqrt(rotation.q / max_period / 2))
        order = min(sum(map(abs, k)) for k in resonant_modes(model, rotation))
        accuracy = max(1e-7, min(1e-3, width * order / 100)) if dof == 1 else 0.02
        try:
            crossing = find_crossing(Family(model, rotation), accuracy)
        except ComputationError:
            remarks.append(f"the orbits of period {rotation.q} could not be followed")
            continue
        if crossing.folded:
            remarks.append(f"an orbit of period {rotation.q} folds before its residue is critical")
        levels.append(Level(crossing.epsilon, crossing.error, rotation.q, order))
        approximants.append((*rotation.p, rotation.q))
        curves.append(crossing.curve / [1, 2 + 2 * max(map(float, model.lam)) ** rotation.q])
        estimate, reason = extrapolate(levels, outlook)
        if len(levels) > LEAST_TERMS and estimate.upper - estimate.lower <= width:
            break
    if not levels:
        raise ComputationError(f"Greene's method failed: {remarks[-1]}; try another method")
    if estimate.upper - estimate.lower > width:
        reason = reason or "the crossings still scatter that much; raise max_period"
        remarks.append(f"wider than {width:g} at periods up to {levels[-1].period}: {reason}")
    return GreeneThreshold(
        problem=problem,
        settings={"tolerance": width, "max_period": max_period},
        estimate=estimate,
        note="; ".join(remarks[-3:]),
        approximants=tuple(approximants),
        crossings=tuple(level.epsilon for level in levels),
        errors=tuple(level.error for level in levels),
        curves=tuple(curves),
    )
