"""The breakdown threshold by the paper's three methods, side by side."""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

from hiprec_tori.balls.precision import check_digits
from hiprec_tori.errors import ComputationError, InputError, check_choice, check_integer
from hiprec_tori.model.exact import positive_float
from hiprec_tori.model.problem import Problem, check_problem
from hiprec_tori.progress import Checkpoint, Progress, silent
from hiprec_tori.results import Threshold
from hiprec_tori.studies.failures import reason
from hiprec_tori.studies.results import Breakdown

METHODS = {
    "pade": ("studies.pade_threshold", "pade_threshold"),
    "sobolev": ("newton.sobolev", "sobolev_threshold"),
    "greene": ("orbits.greene", "greene_threshold"),
}


def breakdown(
    problem: Problem,
    *,
    method: str = "all",
    tolerance: Any = None,
    digits: int | None = None,
    max_grid: int | None = None,
    max_period: int | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Breakdown:
    """Estimate the ε at which the torus breaks down, by "pade", "sobolev", "greene" or "all".

    ``tolerance`` is the width of interval to aim for; a method that cannot reach it says so in its
    note. ``max_grid`` and ``checkpoint`` are for Sobolev's method and ``max_period`` for Greene's.
    A method that fails is listed in ``failures``; it is an error only if all do.
    """
    check_problem(problem)
    method = check_choice(method, "method", (*METHODS, "all"))
    settings = {
        "tolerance": None if tolerance is None else positive_float(tolerance, "tolerance"),
        "digits": None if digits is None else check_digits(digits),
        "max_grid": None if max_grid is None else check_integer(max_grid, "max_grid", 1),
        "max_period": None if max_period is None else check_integer(max_period, "max_period", 1),
    }
    options = settings | {"checkpoint": checkpoint}
    errors: dict[str, Exception] = {}
    if method != "all":
        for name, value in settings.items():
            if value is not None and name not in inspect.signature(_function(method)).parameters:
                raise InputError(f"{name} does not apply to the method {method}; leave it out")
        thresholds = {method: _run(method, problem, options, progress)}
    else:
        thresholds, errors = _run_all(problem, options, progress)
    return Breakdown(
        problem=problem,
        settings={"method": method, **settings},
        thresholds=thresholds,
        failures={name: reason(error) for name, error in errors.items()},
    )


def _function(method: str) -> Callable[..., Threshold]:
    module, name = METHODS[method]
    function: Callable[..., Threshold] = getattr(import_module(f"hiprec_tori.{module}"), name)
    return function


def _run(method: str, problem: Problem, options: dict[str, Any], progress: Progress) -> Threshold:
    """One method, with those of the options that were given and that it has."""
    function = _function(method)
    known = inspect.signature(function).parameters
    given = {name: value for name, value in options.items() if value is not None and name in known}
    return function(
        problem, progress=lambda stage, done: progress(f"{method}: {stage}", done), **given
    )


def _run_all(
    problem: Problem, options: dict[str, Any], progress: Progress
) -> tuple[dict[str, Threshold], dict[str, Exception]]:
    thresholds, errors = {}, {}
    for method in METHODS:
        try:
            thresholds[method] = _run(method, problem, options, progress)
        except Exception as error:
            errors[method] = error.with_traceback(None)  # frees the method's arrays
    if not thresholds:
        refused = all(isinstance(error, InputError) for error in errors.values())
        reasons = "; ".join(f"{method}: {reason(error)}" for method, error in errors.items())
        raise (InputError if refused else ComputationError)(f"every method failed. {reasons}")
    return thresholds, errors
