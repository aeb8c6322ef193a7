"""The breakdown threshold by the Sobolev criterion."""

import math
from typing import Any

from hiprec_tori.balls.precision import check_digits
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.blowup import ORDERS, BlowUp, fit_blow_up
from hiprec_tori.newton.limits import limits_for
from hiprec_tori.newton.results import STOPS, SobolevThreshold
from hiprec_tori.newton.settings import check_number, check_scale, require_breakdown
from hiprec_tori.newton.solver import is_conformal
from hiprec_tori.newton.stepping import Plan, follow
from hiprec_tori.progress import Checkpoint, Progress, silent
from hiprec_tori.results import Estimate

_PATH_TOLERANCE = 1e-6
_PATH_GROWTH = 1.2
_MAX_NORM = 1e12
_FINEST_DIGITS = 15


def _default_grid(problem: Problem) -> int:
    """Points for seconds of work in 2D, and for a minute or two in 4D."""
    if problem.dof == 1:
        return 2**19
    if any(problem.map.conservative):
        return 2**20  # float64 rounding leaves nothing to gain from more
    return 2**22 if is_conformal(problem.map) else 2**21


def sobolev_threshold(
    problem: Problem,
    *,
    tolerance: Any = None,
    digits: int | None = None,
    max_grid: int | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> SobolevThreshold:
    """Continue the torus toward breakdown, and fit the blow-up of its Sobolev norms.

    The continuation ends when the interval is narrower than ``tolerance`` (or 10^−``digits``),
    and otherwise at ``max_grid`` points, the memory, or the limit of float64. The interval never
    reaches below the last ε at which a torus was found, and has no upper end if the norms
    show no blow-up.
    """
    check_scale(problem)
    require_breakdown(problem)
    goals = [] if tolerance is None else [check_number(tolerance, "tolerance", 1e-300, 1e100)]
    if digits is not None:
        goals.append(10.0 ** -min(check_digits(digits), _FINEST_DIGITS))
    goal = min(goals, default=None)
    limits = limits_for(problem, "hull", _default_grid(problem) if max_grid is None else max_grid)
    plan = Plan(limits, (), ORDERS, _PATH_TOLERANCE, _PATH_GROWTH, _MAX_NORM, goal)
    walk = follow(plan, checkpoint, progress)
    path, stop = walk.path(ORDERS), str(walk.stop)
    fit = fit_blow_up(path)
    note = ""
    if fit is None:
        floor = float(path.epsilon[-1])
        fit = BlowUp(Estimate(floor, floor, math.inf), Estimate(math.nan, 0.0, math.inf))
        note = "the norms show no blow-up so far: there is a floor but no upper bound"
    elif goal and stop != "tolerance":
        note = f"the tolerance {goal:g} was not reached: {STOPS[stop]}"
    elif fit.exponent.upper > 2 * fit.exponent.lower:
        note = "the norms follow a power law only loosely, so the fits scatter"
    return SobolevThreshold(
        problem=problem,
        settings={"tolerance": goal, "digits": digits, "max_grid": limits.max_grid},
        estimate=fit.threshold,
        exponent=fit.exponent,
        note=note,
        path=path,
        stop=stop,
    )
