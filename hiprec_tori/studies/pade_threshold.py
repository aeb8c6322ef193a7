"""The breakdown threshold from Padé poles of rising order."""

from typing import Any

from hiprec_tori.balls.precision import check_digits
from hiprec_tori.model.exact import positive_float
from hiprec_tori.model.problem import Problem, check_problem
from hiprec_tori.pade.results import PadeThreshold
from hiprec_tori.progress import Progress, silent
from hiprec_tori.studies.poles import find_poles

# By degrees of freedom: the orders tried without a tolerance, and with one.
_USUAL_ORDERS = {1: (128, 256, 512), 2: (32, 64)}
_ALL_ORDERS = {1: (64, 128, 256, 512, 1024), 2: (32, 64, 128)}
_THRESHOLD_DIGITS = 10


def pade_threshold(
    problem: Problem,
    *,
    tolerance: Any = None,
    digits: int | None = None,
    progress: Progress = silent,
) -> PadeThreshold:
    """Estimate the ε at which the torus breaks down, from the poles near the positive axis.

    The order doubles until the interval is no wider than ``tolerance``, up to 1024 in 2D and 128 in
    4D. ``digits`` is that of the poles; it does not sharpen the threshold.
    """
    check_problem(problem)
    width = None if tolerance is None else positive_float(tolerance, "tolerance")
    digits = _THRESHOLD_DIGITS if digits is None else check_digits(digits)
    history = []
    for order in (_USUAL_ORDERS if width is None else _ALL_ORDERS)[problem.dof]:
        poles = find_poles(
            problem, order=order, digits=digits, bounds="estimated", progress=progress
        )
        estimate = poles.threshold
        history.append((order, estimate))
        if met := width is not None and estimate.upper - estimate.lower <= width:
            break
    note = f"order {order} does not reach the tolerance; the interval narrows only as 1/order"
    return PadeThreshold(
        problem=problem,
        settings={"tolerance": width, "digits": digits, "order": order},
        estimate=estimate,
        note="" if met or width is None else note,
        history=tuple(history),
        poles=poles,
    )
