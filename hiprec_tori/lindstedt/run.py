"""One pass of the recursion, by one engine at one precision, kept safe by a checkpoint."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from hiprec_tori.balls.precision import digits_for, precision
from hiprec_tori.lindstedt.divisors import inverse_divisors
from hiprec_tori.lindstedt.flint_engine import FlintEngine, flint_bytes
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.packed import Packed, pack, whole_limbs
from hiprec_tori.lindstedt.recursion import Engine, Recursion
from hiprec_tori.lindstedt.schedule import Schedule, history_bytes, schedule
from hiprec_tori.model.problem import Problem
from hiprec_tori.progress import Checkpoint, Progress, silent
from hiprec_tori.resources import GIB, available_memory, require_memory

RADIUS_GUARD = 24  # bits kept below the radii; more changes the digits lost by under 1%
_BLOCK_BUDGETS = (3 * GIB, GIB, GIB / 4)
_INTERPRETER = {"flint": 60e6, "ntt": 150e6}


@dataclass(frozen=True, eq=False)
class Plan:
    """How to run: ``loss[n − 1]``, if given, is the bits that the radii should have used up by
    order n, and lets the ntt engine drop them."""

    engine: str
    bits: int
    certified: bool
    scale: float
    loss: np.ndarray | None = None
    pinned: bool = False

    def bits_at(self, weights: np.ndarray) -> np.ndarray:
        """The bits expected in polynomials of these weights."""
        if self.loss is None or self.engine == "flint":
            return np.full(len(weights), float(self.bits))
        used = self.loss[np.minimum(weights, len(self.loss)).astype(int) - 1]
        return np.clip(self.bits + RADIUS_GUARD - used, RADIUS_GUARD, self.bits)


def _held_bytes(modes: Modes, plan: Plan) -> float:
    """The interpreter and the polynomials of all orders. Quick to estimate at any order."""
    if plan.engine == "flint":
        return _INTERPRETER["flint"] + flint_bytes(modes, plan.bits)
    weights = np.linspace(1, modes.top, min(modes.top, 500))
    return _INTERPRETER["ntt"] + history_bytes(
        modes, weights, plan.bits_at(weights), plan.certified
    )


@lru_cache(maxsize=1)  # the memory check and the run must agree
def _blocks(modes: Modes, plan: Plan) -> Schedule:
    """The ntt engine's blocks; shorter ones than it would like if memory is scarce."""
    bits, room = plan.bits_at(np.arange(1, max(2, modes.top))), available_memory()
    for budget in _BLOCK_BUDGETS:
        blocks = schedule(modes, bits, budget)
        if _held_bytes(modes, plan) + blocks.total_bytes <= room:
            break
    return blocks


def peak_bytes(modes: Modes, plan: Plan) -> float:
    """The estimated peak memory of a run."""
    held = _held_bytes(modes, plan)
    if plan.engine == "flint" or held > available_memory():
        return held
    return held + _blocks(modes, plan).total_bytes


def check_memory(modes: Modes, plan: Plan) -> None:
    """Refuse a run that does not fit."""
    job = f"the series to order {modes.top} at {digits_for(plan.bits)} working digits"
    remedy = "lower order or digits" + ", or use estimated bounds" * plan.certified
    require_memory(peak_bytes(modes, plan), job, remedy)


def make_engine(problem: Problem, modes: Modes, plan: Plan, divisors: list[Packed]) -> Engine:
    """The engine of a plan, to be used at the plan's precision. Only ntt needs ``divisors``."""
    if plan.engine == "flint":
        return FlintEngine(problem, modes, plan.certified)
    from hiprec_tori.lindstedt.fixed_point import Rounding
    from hiprec_tori.lindstedt.ntt_engine import NttEngine

    guard = None if plan.loss is None else RADIUS_GUARD
    rounding = Rounding(plan.bits, plan.certified, guard, plan.pinned)
    return NttEngine(modes, divisors, rounding, _blocks(modes, plan))


@dataclass(frozen=True)
class Run:
    """hull[n − 1][i] and drift[n − 1][i] are component i of P_n and μ_n, times scale^n."""

    hull: tuple[tuple[Packed, ...], ...]
    drift: tuple[tuple[arb, ...], ...]


@dataclass
class Runner:
    """Makes the passes of one job. They are decided by the job alone, so a resumed job asks for
    the same ones, and finds those it had finished in the checkpoint."""

    problem: Problem
    modes: Modes
    progress: Progress = silent
    checkpoint: Checkpoint | None = None
    job: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._saved = (self.checkpoint and self.checkpoint.load(self.job)) or {}
        self._divisors: list[Packed] = []
        self._divisor_bits = 0

    def reserve(self, plan: Plan) -> None:
        """Check the memory for a plan, and compute divisors that serve it and any cheaper one."""
        check_memory(self.modes, plan)
        if plan.engine == "ntt" and plan.bits > self._divisor_bits:
            tables = inverse_divisors(self.problem, self.modes.distinct[0], plan.bits)
            lam, unit = self.problem.map.lam, whole_limbs(-plan.bits - 4)
            by_factor = dict(zip(lam, tables, strict=True))  # equal factors share one table
            discs = {factor: pack(table, unit) for factor, table in by_factor.items()}
            self._divisors, self._divisor_bits = [discs[factor] for factor in lam], plan.bits

    def start(self, plan: Plan) -> tuple[Engine, Recursion]:
        """An engine and its recursion at order 0; call and use them at the plan's precision."""
        self.reserve(plan)
        divisors = [table.to_unit(whole_limbs(-plan.bits - 4)) for table in self._divisors]
        engine = make_engine(self.problem, self.modes, plan, divisors)
        return engine, Recursion(self.problem.map, self.modes.forces, arb(plan.scale), engine)

    def _save(self, key: str, state: dict[str, Any]) -> None:
        if self.checkpoint is not None:
            self.checkpoint.save(self.job, self._saved | {key: state})

    def run(self, plan: Plan, stage: str) -> Run:
        """The whole series under a plan."""
        key, order = f"{plan.bits} bits, scale {plan.scale.hex()}", self.modes.top
        state = self._saved.pop(key, None)
        if state is None or "b" in state:
            with precision(plan.bits):
                engine, recursion = self.start(plan)
                if state is not None:
                    recursion.restore(state)
                try:
                    while (n := len(recursion.hull)) < order:
                        self.progress(stage, (n / order) ** (1 + self.modes.dof))
                        recursion.advance()
                        if self.checkpoint is not None and self.checkpoint.due():
                            self._save(key, recursion.state())
                except KeyboardInterrupt:
                    self._save(key, recursion.state())
                    raise
                hull = tuple(tuple(map(engine.pack, p)) for p in recursion.hull)
            state = {"hull": hull, "drift": tuple(map(tuple, recursion.drift))}
            self._save(key, state)
        if self.checkpoint is not None:
            self._saved[key] = state
        self.progress(stage, 1.0)
        return Run(**state)
