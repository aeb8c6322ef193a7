"""The paper's continuation algorithm: from the integrable torus upward in ε, in float64."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hiprec_tori.model.exact import Exact, exact
from hiprec_tori.newton.blowup import fit_blow_up
from hiprec_tori.newton.grid import FloatGrid, Shape
from hiprec_tori.newton.iteration import SOLVERS, Iterate, refine, settle
from hiprec_tori.newton.limits import Limits, doubled, first_grid
from hiprec_tori.newton.norms import h2_norm, sobolev_norms
from hiprec_tori.newton.results import Path
from hiprec_tori.newton.solver import Guess, integrable
from hiprec_tori.newton.tails import TAIL_START, tails, unstable_modes, visible_tails
from hiprec_tori.progress import Checkpoint, Progress

TAIL_ACCEPTED = 1e-2
_TAIL_DOUBLED = TAIL_ACCEPTED / 8
_TAIL_HOPELESS = 0.3

_PREDICTOR_POINTS = 5
_ROUNDING_DIGITS = 12
_FAILURES_BEFORE_DOUBLING = 2
_FAILURES_PER_GRID = 10
_FAILURES_AT_LIMIT = 2
_SMALLEST_STEP = 1e-10
_ROW_FIELDS = ("epsilon", "drift", "norms", "norm_errors", "error", "grid")


@dataclass(frozen=True)
class Plan:
    """What a continuation is to do."""

    limits: Limits
    targets: tuple[Exact, ...]
    """Values of ε to land on, ascending. The last ends the continuation."""
    orders: tuple[float, ...]
    tolerance: float
    growth: float
    """The factor by which a step should raise 1 + ‖P‖₂."""
    max_norm: float = math.inf
    goal: float | None = None
    """Stop when the fit of the blow-up gives an interval this narrow."""

    def job(self) -> dict[str, Any]:
        """The plan as a checkpoint records it."""
        own = {name: value for name, value in vars(self).items() if name != "limits"}
        limits = {name: getattr(self.limits, name) for name in ("problem", "solver", "max_grid")}
        return {"computation": "continuation", **limits, **own}


@dataclass(frozen=True)
class Walk:
    """All that a continuation knows between two attempts; the rest follows from it alone."""

    history: tuple[Guess, ...]
    """The last few tori, for the predictor."""
    rows: tuple[dict[str, Any], ...]
    shape: Shape
    step: float
    failures: int = 0
    """Attempts that failed on this grid."""
    refusals: int = 0
    """Attempts that failed for want of a finer grid."""
    stop: str | None = None

    def state(self) -> dict[str, Any]:
        """The walk as a checkpoint stores it."""
        return vars(self) | {"history": tuple(dict(vars(guess)) for guess in self.history)}

    def path(self, orders: tuple[float, ...]) -> Path:
        """The tori found so far."""
        arrays = {name: np.array([row[name] for row in self.rows]) for name in _ROW_FIELDS}
        return Path(orders=orders, **arrays)

    def last(self) -> Iterate:
        """The last torus, as the start of a refinement."""
        error = max(self.rows[-1]["error"], 1e-16)
        return Iterate(self.history[-1], self.history[-1], -math.log10(error), None)


def _row(plan: Plan, found: Iterate) -> dict[str, Any]:
    problem, guess = plan.limits.problem, found.guess
    norms = sobolev_norms(problem, guess.hull, plan.orders)
    moved = abs(norms - sobolev_norms(problem, found.previous.hull, plan.orders))
    # What the band leaves out of a norm is at most about what its outer third contributes.
    outer = sobolev_norms(problem, guess.hull, plan.orders, beyond=TAIL_START)
    unresolved = np.divide(outer**2, norms, out=np.zeros_like(norms), where=norms > 0)
    pairs = zip(problem.map.lam, problem.omega, strict=True)
    return {
        "epsilon": float(guess.epsilon),
        "drift": guess.drift + [2 * math.pi * (1 - float(lam)) * float(w) for lam, w in pairs],
        "norms": norms,
        "norm_errors": moved + unresolved + 1e-12 * norms,
        "error": 10**-found.digits,
        "grid": guess.shape,
    }


def _begin(plan: Plan) -> Walk:
    problem = plan.limits.problem
    grid = FloatGrid(problem, first_grid(problem))
    torus = integrable(SOLVERS[plan.limits.solver], grid)
    slope = sum(
        max(map(abs, term.k)) * max(abs(float(c)) for c in term.cos + term.sin)
        for term in problem.map.terms
    )
    row = _row(plan, Iterate(torus, torus, math.inf, None))
    stop = "epsilon" if plan.targets and float(plan.targets[-1]) == 0 else None
    return Walk((torus,), (row,), grid.shape, 0.1 / (slope or 1), stop=stop)


def _next_epsilon(targets: Sequence[Exact], now: float, step: float) -> Exact:
    """A short decimal about one step on, or the next target if that is near."""
    ahead = [target for target in targets if float(target) > now]
    if ahead and float(ahead[0]) - now <= 1.1 * step:
        return ahead[0]
    if ahead:
        step = min(step, (float(ahead[0]) - now) / 2)
    return exact(round(now + step, 1 - math.floor(math.log10(step))))


def _predict(history: Sequence[Guess], epsilon: Exact, grid: FloatGrid) -> Guess:
    """The polynomial in ε through the last tori."""
    nodes = [float(torus.epsilon) for torus in history]
    weights = [math.prod((float(epsilon) - b) / (a - b) for b in nodes if b != a) for a in nodes]
    pairs = list(zip(weights, history, strict=True))
    spectrum: Any = sum(weight * grid.fitted(torus.spectrum) for weight, torus in pairs)
    drift: Any = sum(weight * torus.drift for weight, torus in pairs)
    return Guess(epsilon, spectrum, drift)


def _finer(
    limits: Limits, shape: Shape, shares: list[float], bound: float
) -> tuple[Shape, str | None]:
    """The grid doubled where the tail is above the bound, and any limit that forbade it."""
    refusal = None
    for angle in sorted(range(len(shape)), key=lambda j: -shares[j]):
        if shares[angle] > bound and not (refusal := limits.refusal(doubled(shape, angle))):
            shape = doubled(shape, angle)
    return shape, refusal


def _grown(walk: Walk, shape: Shape) -> Walk:
    return walk if shape == walk.shape else replace(walk, shape=shape, failures=0)


def _accept(plan: Plan, walk: Walk, found: Iterate, shares: list[float]) -> Walk:
    torus, last = found.guess, walk.history[-1]
    taken = float(torus.epsilon) - float(last.epsilon)
    # With λ = 1 the small divisors enter twice, and Newton's method needs a closer prediction.
    growth = plan.growth ** (0.5 if any(plan.limits.problem.map.conservative) else 1)
    # If the norm has a simple pole in ε, this step makes it grow by just the planned factor.
    grew = (1 + h2_norm(torus.hull)) / (1 + h2_norm(last.hull))
    step = min(taken * (1 - 1 / growth) / max(grew - 1, 1e-9), 1.5 * walk.step)
    # Where the refinement has doubled an angle already, its tail is out of date.
    shares = [t * (a == b) for t, a, b in zip(shares, torus.shape, walk.shape, strict=True)]
    shape, _ = _finer(plan.limits, torus.shape, shares, _TAIL_DOUBLED)
    row, stop = _row(plan, found), None
    if plan.targets and row["epsilon"] >= float(plan.targets[-1]):
        stop = "epsilon"
    elif row["norms"][0].max() > plan.max_norm:
        stop = "norm"
    older, step = walk.history[1 - _PREDICTOR_POINTS :], max(step, taken / 3)
    if taken < walk.step / 10:  # a target just ahead: two nodes so close would ruin the predictor
        older, step = walk.history[:-1], walk.step
    history, rows = (*older, torus), (*walk.rows, row)
    return replace(_grown(walk, shape), history=history, rows=rows, step=step, stop=stop)


def _reject(walk: Walk, tried: float, cause: str) -> Walk:
    now = walk.rows[-1]["epsilon"]
    walk = replace(
        walk,
        step=(tried - now) / 2,
        failures=walk.failures + (now > 0),  # the first step is a blind guess, and is cheap
        refusals=walk.refusals + (cause != "newton"),
    )
    exhausted = walk.failures > _FAILURES_PER_GRID or walk.refusals >= _FAILURES_AT_LIMIT
    return replace(walk, stop=cause) if exhausted or walk.step < 1e-100 else walk


def _attempt(plan: Plan, walk: Walk) -> Walk:
    """Try one step: take it, or double an angle's grid, or halve it."""
    limits, now = plan.limits, walk.rows[-1]["epsilon"]
    if walk.step < _SMALLEST_STEP * now:
        return replace(walk, stop="newton")
    epsilon = _next_epsilon(plan.targets, now, walk.step)
    grid = FloatGrid(limits.problem, walk.shape)
    grid.frozen = unstable_modes(limits.problem, walk.shape)
    found = settle(SOLVERS[limits.solver], grid, _predict(walk.history, epsilon, grid))
    with np.errstate(all="ignore"):
        shares = visible_tails(found.guess)
    if found.failure is None and max(shares) <= TAIL_ACCEPTED:
        shares = tails(grid, found.guess)
    del grid
    tail, cause, stuck = max(shares), "newton", walk.failures >= _FAILURES_BEFORE_DOUBLING
    if found.failure is None and tail <= TAIL_ACCEPTED:
        if found.digits < -math.log10(plan.tolerance):
            found = refine(limits, found, -math.log10(plan.tolerance))
        if found.failure is None:
            return _accept(plan, walk, found, shares)
        cause = found.failure
    elif found.failure and found.digits > _ROUNDING_DIGITS and tail <= TAIL_ACCEPTED:
        cause = "rounding"
    elif TAIL_ACCEPTED / 2 < tail < _TAIL_HOPELESS or stuck:
        # Any other failure means too long a step at first; if shorter ones fare no better, it
        # means a small divisor at the edge of the band, which a finer grid takes in.
        finer, refusal = _finer(limits, walk.shape, shares, tail / 2)
        if finer != walk.shape:
            return _grown(walk, finer)
        cause = refusal or cause
    return _reject(walk, float(epsilon), cause)


def _goal_met(plan: Plan, walk: Walk) -> bool:
    fit = fit_blow_up(walk.path(plan.orders)) if plan.goal else None
    return bool(fit and plan.goal and fit.threshold.upper - fit.threshold.lower <= plan.goal)


def _report(plan: Plan, walk: Walk, progress: Progress) -> None:
    now = walk.rows[-1]["epsilon"]
    if plan.targets:
        done = now / float(plan.targets[-1])
    else:
        done = math.log(math.prod(walk.shape)) / math.log(2 * plan.limits.max_grid)
    progress(f"Torus at ε = {now:.9g} on {'×'.join(map(str, walk.shape))} points", done)


def follow(plan: Plan, checkpoint: Checkpoint | None, progress: Progress) -> Walk:
    """Continue until the last target, the goal or a limit."""
    state = checkpoint.load(plan.job()) if checkpoint else None
    if state is None:
        walk = _begin(plan)
    else:
        history = tuple(Guess(**torus) for torus in state.pop("history"))
        walk = Walk(history, **state)
        del history
    try:
        while walk.stop is None:
            _report(plan, walk, progress)
            following = _attempt(plan, walk)
            if following.stop == "memory":  # the machine's limit, not the job's: not saved
                return following
            walk = replace(following, stop="tolerance") if _goal_met(plan, following) else following
            if checkpoint and walk.stop is None and checkpoint.due():
                checkpoint.save(plan.job(), walk.state())
        return walk
    finally:
        if checkpoint:
            checkpoint.save(plan.job(), walk.state())
