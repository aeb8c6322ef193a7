"""The Lindstedt series to the digits asked: choose the precision, run, check, retry if short."""

import math
from dataclasses import replace
from typing import Any

from flint import arb

from hiprec_tori.balls.precision import (
    DEFAULT_DIGITS,
    bits_for,
    check_digits,
    digits_for,
    log2_size,
    precision,
)
from hiprec_tori.errors import ComputationError, check_choice, check_integer
from hiprec_tori.lindstedt import evaluation, forecast
from hiprec_tori.lindstedt.estimated import estimated_run
from hiprec_tori.lindstedt.flint_engine import reach
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.results import Series, unscaled
from hiprec_tori.lindstedt.run import Plan, Run, Runner, check_memory
from hiprec_tori.model.exact import exact_vector
from hiprec_tori.model.problem import Problem, check_problem
from hiprec_tori.pade.radius import convergence_radius
from hiprec_tori.progress import Checkpoint, Progress, silent

ENGINES = ("auto", "flint", "ntt")
BOUNDS = ("certified", "estimated")
_FLINT_WORK = 1e7  # coefficient products times bits that FLINT does while the kernels load
_SPARE_BITS = 24  # so that a value well below its order's size still has all the digits
_RETRIES = 5


def default_order(problem: Problem) -> int:
    """An order that shows the domain of analyticity and takes seconds."""
    return 256 if problem.dof == 1 else 64


def _choose_engine(modes: Modes, bits: int) -> str:
    products = len(modes.forces) * modes.top**3 * reach(modes) / 3
    return "flint" if products * max(bits, 250) < _FLINT_WORK else "ntt"


def first_plan(
    problem: Problem, modes: Modes, engine: str, certified: bool, digits: int, pinned: int | None
) -> tuple[Plan, int]:
    """The plan that should deliver ``digits``, and the bits that its midpoints should lose."""
    plan = Plan(engine, bits_for(pinned or digits), certified, 1.0)
    check_memory(modes, plan)
    found = forecast.pilot(problem, modes.top, engine)
    plan, slack = replace(plan, scale=found.scale), forecast.midpoint_loss(problem, modes)
    if pinned is not None:
        return replace(plan, pinned=True), slack
    if not certified:
        return replace(plan, bits=plan.bits + slack + _SPARE_BITS), slack
    loss = forecast.radius_loss(problem, modes, found, engine)
    bits = plan.bits + math.ceil(1.005 * loss[-1]) + slack // 2 + _SPARE_BITS
    return replace(plan, bits=bits, loss=loss), slack


def _bits_delivered(run: Run) -> float:
    """The least, over orders and components, of the size over the radius of a value or a drift.

    A polynomial that cannot be told from zero takes the size of the last one that could.
    """
    least, known = math.inf, 0.0
    for hull, drift in zip(run.hull, run.drift, strict=True):
        known = max((p.log2_size for p in hull if evaluation.is_resolved(p)), default=known)
        for p, mean in zip(hull, drift, strict=True):
            size = p.log2_size if evaluation.is_resolved(p) else known
            least = min(least, size - max(p.log2_value_radius(), log2_size(mean.rad())))
    return least


def _sufficient_run(
    runner: Runner, plan: Plan, slack: int, digits: int | None
) -> tuple[Run, Plan, float]:
    """A run that delivers ``digits`` (None: any), the plan that made it, and its good bits."""
    history: list[float] = []
    while True:
        stage = "Lindstedt series"
        run = runner.run(plan, stage) if plan.certified else estimated_run(runner, plan, slack)
        delivered = min(_bits_delivered(run), plan.bits)
        if digits is None or (missing := bits_for(digits) + 1 - delivered) <= 0:
            return run, plan, delivered
        if len(history) == _RETRIES or any(abs(delivered - bits) < 4 for bits in history):
            raise ComputationError(
                f"more working precision does not bring the series past "
                f"{digits_for(max(delivered, 0))} digits; lower digits or order, or give omega, "
                "lambda and the force more precisely"
            )
        history.append(delivered)
        more = math.ceil(min(1.05 * missing, 4 * plan.bits)) + 2 * _SPARE_BITS
        plan, slack = replace(plan, bits=plan.bits + more), slack + more
        run = Run((), ())  # frees the short run before the next


def lindstedt_series(
    problem: Problem,
    *,
    order: int | None = None,
    psi: Any = 1,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    engine: str = "auto",
    bounds: str = "certified",
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Series:
    """The Lindstedt series of the hull function and the drift, to ``order`` (2D: 256, 4D: 64).

    Every order has ``digits`` correct digits relative to its largest Fourier coefficient, unless
    ``working_digits`` pins the precision; ``Series.digits`` then says what survived. ``engine`` is
    "flint", "ntt" or "auto". ``bounds`` is "certified", or "estimated" to measure the error by a
    second run instead of enclosing it.
    """
    check_problem(problem)
    order = check_integer(default_order(problem) if order is None else order, "order", 1, 10**12)
    angles = exact_vector(psi, "psi", problem.dof)
    digits = check_digits(digits)
    pinned = None if working_digits is None else check_digits(working_digits, "working-digits")
    engine, bounds = check_choice(engine, "engine", ENGINES), check_choice(bounds, "bounds", BOUNDS)
    job: dict[str, Any] = {"order": order, "digits": digits, "working_digits": pinned}
    job |= {"engine": engine, "bounds": bounds}
    modes = Modes(problem.map, order)
    if engine == "auto":
        engine = _choose_engine(modes, bits_for(pinned or digits))

    runner = Runner(problem, modes, progress, checkpoint, {"series of": problem, **job})
    progress("Choosing the precision", 0.0)
    plan, slack = first_plan(problem, modes, engine, bounds == "certified", digits, pinned)
    run, plan, delivered = _sufficient_run(runner, plan, slack, None if pinned else digits)

    bits = plan.bits + 32 if pinned is not None else math.ceil(delivered) + slack
    fourier = tuple(tuple(p.to_unit(p.peak - bits) for p in hull) for hull in run.hull)
    logs = [evaluation.log_norm(p) - n * math.log(plan.scale) for n, p in enumerate(fourier, 1)]
    with precision(bits):
        pairs = zip(problem.map.lam, problem.omega, strict=True)
        first = [2 * arb.pi() * (1 - lam.ball()) * w.ball() for lam, w in pairs]
        series = Series(
            problem=problem,
            settings=job,
            psi=angles,
            hull=(),
            drift=unscaled(run.drift, plan.scale, first),
            radius=convergence_radius([-math.inf, *logs]),
            bounds=bounds,
            engine=engine,
            digits=max(0, digits_for(max(delivered - 1, 0))),
            working_digits=pinned or digits_for(plan.bits),
            _scale=plan.scale,
            _bits=bits,
            _fourier=fourier,
        )
    return series.at(angles)
