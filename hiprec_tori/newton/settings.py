"""Checks of the settings that the entry points of Newton's method share."""

from typing import Any

from hiprec_tori.errors import InputError, check_choice, quoted
from hiprec_tori.model.exact import Exact, exact
from hiprec_tori.model.problem import Problem, check_problem
from hiprec_tori.newton.iteration import SOLVERS
from hiprec_tori.newton.solver import is_conformal

MAX_SOBOLEV_ORDER = 16


def check_scale(problem: Any) -> None:
    """Refuse anything but a ``Problem`` that float64 can hold."""
    check_problem(problem)
    sizes = [abs(float(c)) for term in problem.map.terms for c in term.cos + term.sin]
    if sizes and not 1e-30 <= max(sizes) <= 1e30:
        raise InputError("the force must be between 1e-30 and 1e30 in size; rescale it and epsilon")


def check_solver(problem: Problem, solver: Any) -> str:
    """The name of a solver that can treat the problem."""
    check_scale(problem)
    name = check_choice(solver, "solver", SOLVERS)
    if name == "embedding" and not is_conformal(problem.map):
        raise InputError(
            "the embedding solver needs a single lambda and a force that is a gradient; "
            "use the hull solver, which treats every map"
        )
    return name


def check_number(value: Any, name: str, least: float, most: float) -> float:
    """A number or formula within a range, as a float."""
    number = float(exact(value, name))
    if not least <= number <= most:
        raise InputError(f"{name} must lie between {least:g} and {most:g}, not {quoted(value)}")
    return number


def check_epsilon(value: Any) -> Exact:
    """A perturbing parameter that a continuation in float64 can aim at."""
    epsilon = exact(value, "epsilon")
    if epsilon.rational != 0 and not 1e-100 <= float(epsilon) <= 1e100:
        hint = "; for a negative one, change the sign of the force" * (float(epsilon) < 0)
        raise InputError(
            f"epsilon must be 0 or between 1e-100 and 1e100, not {quoted(value)}{hint}"
        )
    return epsilon


def check_order(value: Any) -> float:
    """The order of a Sobolev seminorm."""
    return check_number(value, "sobolev_order", 0, MAX_SOBOLEV_ORDER)


def require_breakdown(problem: Problem) -> None:
    """Refuse to look for the end of a family that has none."""
    if not any(any(term.k) for term in problem.map.terms):
        raise InputError("the force is constant, so the torus exists for every epsilon")
