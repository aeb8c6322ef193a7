"""The domain of analyticity of a torus: Padé analysis of its Lindstedt series."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hiprec_tori.balls.precision import DEFAULT_DIGITS, bits_for, check_digits, digits_for
from hiprec_tori.errors import ComputationError, InputError, check_choice, check_integer
from hiprec_tori.lindstedt import run
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.results import Series
from hiprec_tori.lindstedt.series import BOUNDS, ENGINES, default_order, lindstedt_series
from hiprec_tori.model.exact import Exact, exact_vector
from hiprec_tori.model.problem import Problem
from hiprec_tori.pade import boundary
from hiprec_tori.pade.approximant import check_degrees
from hiprec_tori.pade.denominator import Unresolved
from hiprec_tori.pade.polynomials import log2_sizes
from hiprec_tori.pade.radius import convergence_radius
from hiprec_tori.pade.results import Pole, Poles
from hiprec_tori.pade.solve import check_memory, solve
from hiprec_tori.progress import Checkpoint, Progress, silent

_LEAST_ORDER = 4
_ATTEMPTS = 4
_SPARE_BITS = 32
_PILOT_ORDER = 64  # of the run that forecasts the digits lost
_FIXED_LOSS = 4  # digits that the poles lose at any order


def find_poles(
    source: Problem | Series,
    *,
    order: int | None = None,
    psi: Any = None,
    degrees: Any = None,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    engine: str = "auto",
    bounds: str = "certified",
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Poles:
    """Poles in ε of the Padé and log-Padé approximants of the hull function at ``psi``.

    For a ``Problem`` the options are those of ``lindstedt_series``, and the series is computed
    with enough digits that every pole has ``digits``. A ``Series`` is analysed as it is, by default
    at its own order and ψ, and the poles have the digits that survive. ``degrees`` is (M, N), by
    default the nearest to diagonal that uses every order.
    """
    saved = source if isinstance(source, Series) else None
    problem = source.problem if isinstance(source, Series) else source
    if not isinstance(problem, Problem):
        raise InputError(f"poles takes a Problem or a series, not a {type(source).__name__}")
    if order is None:
        order = saved.order if saved else default_order(problem)
    order = check_integer(order, "order", _LEAST_ORDER, 10**12)
    if saved and order > saved.order:
        raise InputError(f"order is {order} and the series ends at {saved.order}; lower the order")
    angles = (
        saved.psi
        if saved and psi is None
        else exact_vector(1 if psi is None else psi, "psi", problem.dof)
    )
    degrees = check_degrees(degrees, order + 1)
    if 0 in degrees:  # the hull function vanishes at ε = 0, and so would a constant numerator
        raise InputError("an approximant with a degree of 0 has no poles; raise the degrees")
    digits = check_digits(digits)
    pinned = None if working_digits is None else check_digits(working_digits, "working digits")
    engine, bounds = check_choice(engine, "engine", ENGINES), check_choice(bounds, "bounds", BOUNDS)
    check_memory(degrees[0], degrees[1], bits_for(pinned or digits))
    job = _Job(problem, order, angles, degrees, digits, pinned, engine, bounds)
    if saved:
        return _of_saved(saved, job, progress)
    if pinned is not None:
        return _analyse(job.series(digits, checkpoint, progress), job, progress, strict=False)
    keeper = _Keeper(checkpoint, job) if checkpoint else None
    resumed = keeper.saved_digits() if keeper else None
    return _to_digits(job, resumed or digits + _forecast_loss(job, progress), keeper, progress)


@dataclass(frozen=True)
class _Job:
    problem: Problem
    order: int
    psi: tuple[Exact, ...]
    degrees: tuple[int, int]
    digits: int
    working_digits: int | None
    engine: str
    bounds: str

    def series(self, digits: int, checkpoint: Checkpoint | None, progress: Progress) -> Series:
        return lindstedt_series(
            self.problem,
            order=self.order,
            psi=self.psi,
            digits=digits,
            working_digits=self.working_digits,
            engine=self.engine,
            bounds=self.bounds,
            checkpoint=checkpoint,
            progress=progress,
        )


class _Keeper:
    """One checkpoint for series of rising digits: it holds the latest, and which that is."""

    def __init__(self, checkpoint: Checkpoint, job: _Job) -> None:
        self._checkpoint, self._job = checkpoint, {"result": "poles", **vars(job)}

    def saved_digits(self) -> int | None:
        state = self._checkpoint.load(self._job)
        return state["digits"] if state else None

    def load(self, job: dict[str, Any]) -> dict[str, Any] | None:
        state = self._checkpoint.load(self._job)
        return state["series"] if state and state["digits"] == job["digits"] else None

    def due(self) -> bool:
        return self._checkpoint.due()

    def save(self, job: dict[str, Any], state: dict[str, Any]) -> None:
        self._checkpoint.save(self._job, {"digits": job["digits"], "series": state})


def _to_digits(job: _Job, asked: int, checkpoint: Checkpoint | None, progress: Progress) -> Poles:
    """Compute the series to ``asked`` digits, and then to more, until the poles have theirs."""
    for _ in range(_ATTEMPTS):
        series = job.series(asked, checkpoint, progress)
        try:
            result = _analyse(series, job, progress, strict=True)
        except Unresolved as failure:
            asked = series.digits + max(asked // 2, job.digits + 2 * digits_for(failure.bits))
        else:
            if result.digits is None or result.digits >= job.digits:
                return result
            asked = series.digits + job.digits - result.digits + _FIXED_LOSS
        del series
    raise ComputationError(
        f"the poles of [{job.degrees[0]}/{job.degrees[1]}] do not reach {job.digits} digits; try "
        "other degrees or another psi, or pin the working digits to see what survives"
    )


def _forecast_loss(job: _Job, progress: Progress) -> int:
    """Digits that the poles will have fewer than the series. The loss is linear in the order."""
    order = sum(job.degrees)
    guess = 2 * _FIXED_LOSS + order // 3
    if order < 3 * _PILOT_ORDER // 2:
        return guess
    engine = "ntt" if job.engine == "auto" else job.engine
    plan = run.Plan(engine, bits_for(job.digits), job.bounds == "certified", 1.0)
    run.check_memory(Modes(job.problem.map, job.order), plan)  # refuse before the pilot, not after
    progress("Choosing the precision", 0)
    ratio = order / max(min(_PILOT_ORDER, order // 3), order // 8)
    m, n = (math.ceil(degree / ratio) for degree in job.degrees)
    pilot = replace(job, order=m + n, degrees=(m, n), digits=1)
    try:
        found = _to_digits(pilot, 10 + 3 * (m + n) // 4, None, silent)
    except ComputationError:
        return guess
    loss = found.settings["series_digits"] - (found.digits or 0)
    return _FIXED_LOSS + math.ceil(1.1 * ratio * max(loss - _FIXED_LOSS, 1))


def _of_saved(series: Series, job: _Job, progress: Progress) -> Poles:
    try:
        return _analyse(series, job, progress, strict=job.working_digits is None)
    except Unresolved as failure:
        enough = series.digits + max(series.digits, 20 + 2 * digits_for(failure.bits))
        raise ComputationError(
            f"the series' {series.digits} digits are too few to separate the poles of "
            f"[{job.degrees[0]}/{job.degrees[1]}]; compute it again with about {enough} digits, "
            "or lower the degrees"
        ) from None


def _analyse(series: Series, job: _Job, progress: Progress, *, strict: bool) -> Poles:
    hull = series.hull if job.psi == series.psi else series.values(job.psi)
    hull = tuple(component[: job.order + 1] for component in hull)
    bits = bits_for(series.digits) + _SPARE_BITS
    if job.working_digits is not None:
        bits = bits_for(job.working_digits)
    found: dict[bool, list[Pole]] = {False: [], True: []}
    reached = []
    pole_sets: dict[int, list[np.ndarray]] = {}
    for component, terms in enumerate(hull):
        if all(c.contains(0) for c in terms):
            continue
        # Where a symmetry makes terms vanish, no number of digits makes every degree exist.
        generic = not any(c.contains(0) for c in terms[1:])
        for log, part, (m, n) in _approximants(terms, job):
            try:
                solution = solve(
                    part, m, n, bits, log=log, strict=strict and generic, progress=progress
                )
            except Unresolved:
                if strict:
                    raise
                continue
            certified = series.bounds == "certified"
            found[log] += [
                replace(p, component=component, certified=certified) for p in solution.poles
            ]
            pole_sets.setdefault(component, []).append(boundary.genuine(solution.poles))
            reached.append({"component": component, "log": log, "degrees": solution.degrees})
    if not reached:
        raise InputError(
            f"the hull function cannot be told from zero at psi = {', '.join(map(str, job.psi))}; "
            "choose another psi, or more digits"
        )
    points = np.concatenate([z for sets in pole_sets.values() for z in sets])
    if not len(points):
        raise ComputationError("no pole is left after filtering; raise the order or the digits")
    root_test = series.radius.root_test[: job.order + 1]
    convergence = convergence_radius(-np.arange(job.order + 1) * np.log(root_test))
    settings = {name: getattr(job, name) for name in ("order", "psi", "degrees", "digits")}
    settings |= {"series_digits": series.digits, "working_digits": series.working_digits}
    return Poles(
        problem=job.problem,
        settings=settings | {"engine": series.engine, "bounds": series.bounds},
        pade=tuple(found[False]),
        log_pade=tuple(found[True]),
        degrees=tuple(reached),
        annulus=boundary.annulus(points),
        circle=boundary.fit_circle(points),
        threshold=boundary.threshold(pole_sets.values(), convergence.estimate, job.degrees),
        convergence=convergence,
        root_tests=tuple(convergence_radius(_log_sizes(terms)) for terms in hull),
        bounds=series.bounds,
    )


def _approximants(terms: Any, job: _Job) -> list[tuple[bool, Any, tuple[int, int]]]:
    """Whether it is log-Padé, its series and its degrees, for each approximant of a component."""
    m, n = job.degrees
    leading = next(k for k, c in enumerate(terms) if not c.is_zero())
    if terms[leading].contains(0):
        raise InputError(
            f"log-Padé divides by the term of order {leading}, which cannot be told from zero at "
            f"psi = {', '.join(map(str, job.psi))}; choose another psi"
        )
    excess = max(0, m + n + 2 + leading - len(terms))
    fewer = min(m, max(excess // 2, excess - n))
    lowered = m - fewer, n - (excess - fewer)
    return [(False, terms, (m, n))] + [(True, terms[leading:], lowered)] * (lowered[1] >= 0)


def _log_sizes(terms: Any) -> np.ndarray:
    return np.where([c.contains(0) for c in terms], -np.inf, log2_sizes(terms) * math.log(2))
