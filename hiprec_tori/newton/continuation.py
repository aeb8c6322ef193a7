"""A family of tori and their Sobolev norms, from ε = 0 up to a limit."""

from typing import Any

from hiprec_tori.errors import InputError
from hiprec_tori.model.exact import as_list, exact_vector
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.assessment import assess
from hiprec_tori.newton.limits import limits_for
from hiprec_tori.newton.results import Continuation
from hiprec_tori.newton.settings import (
    check_epsilon,
    check_number,
    check_order,
    check_solver,
    require_breakdown,
)
from hiprec_tori.newton.stepping import Plan, follow
from hiprec_tori.progress import Checkpoint, Progress, silent

_GROWTH = 1.3
_HIGHEST_NORM = 1e100


def continue_torus(
    problem: Problem,
    *,
    epsilon: Any = None,
    solver: str = "hull",
    tolerance: Any = 1e-9,
    psi: Any = 1,
    sobolev_order: Any = 2,
    max_norm: Any = None,
    max_grid: int | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Continuation:
    """Follow the torus in float64 as ε grows, and return all that was found.

    ``epsilon`` is one value or several to land on; the largest ends the continuation. It also
    ends, without an error, when a seminorm of order ``sobolev_order`` passes ``max_norm``, when
    the grid would pass ``max_grid`` points or the memory, or when Newton's method fails;
    ``stop`` says which. Every torus has an invariance error below ``tolerance``.
    """
    solver = check_solver(problem, solver)
    wanted = [] if epsilon is None else [check_epsilon(value) for value in as_list(epsilon)]
    targets = tuple(sorted(dict.fromkeys(wanted), key=float))
    if epsilon is not None and not targets:
        raise InputError("epsilon is empty; give at least one value, or leave it out")
    if not targets:
        require_breakdown(problem)
    order, limits = check_order(sobolev_order), limits_for(problem, solver, max_grid)
    tolerance = check_number(tolerance, "tolerance", 1e-14, 1e-4)
    if max_norm is not None:
        max_norm = check_number(max_norm, "max_norm", 0, _HIGHEST_NORM)
    settings = {
        "epsilon": targets or None,
        "solver": solver,
        "tolerance": tolerance,
        "psi": exact_vector(psi, "psi", problem.dof),
        "sobolev_order": order,
        "max_norm": max_norm,
        "max_grid": limits.max_grid,
    }
    highest = _HIGHEST_NORM if max_norm is None else max_norm
    plan = Plan(limits, targets, (order,), tolerance, _GROWTH, highest)
    walk = follow(plan, checkpoint, progress)
    last, path, stop = walk.history[-1], walk.path(plan.orders), str(walk.stop)
    del walk
    torus = assess(limits, last, None, path, settings)
    return Continuation(problem=problem, settings=settings, torus=torus, stop=stop)
