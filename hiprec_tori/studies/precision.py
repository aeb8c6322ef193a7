"""How many digits a computation certifies, and how many it gets right, at each precision."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hiprec_tori.balls.precision import MAX_DIGITS, check_digits
from hiprec_tori.errors import ComputationError, InputError, check_choice, check_integer, quoted
from hiprec_tori.model.exact import as_list
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.progress import Progress, silent
from hiprec_tori.studies.failures import reason
from hiprec_tori.studies.results import LEAST_DIGITS, PrecisionStudy, Requirement, Trial
from hiprec_tori.studies.subjects import SUBJECTS, Runner, Subject, unflagged_poles

_REFERENCE_MARGIN = 15  # digits by which the reference is finer than anything it judges
_PROBES = 16


def precision_study(
    problem: Problem | StandardMap,
    *,
    computation: str = "poles",
    working_digits: Any = (20, 40, 60),
    order: Any = None,
    digits: int = 10,
    bounds: str = "certified",
    psi: Any = None,
    engine: str | None = None,
    epsilon: Any = None,
    solver: str | None = None,
    rotation: Any = None,
    phase: Any = None,
    drift: Any = None,
    branch: str | None = None,
    progress: Progress = silent,
) -> PrecisionStudy:
    """Run "series", "poles", "torus" or "orbit" at each of ``working_digits`` and each ``order``.

    Each run is compared with a finer one. The study also searches for the least working digits
    that get ``digits`` right, and the least that certify them; ``bounds="estimated"`` leaves out
    everything certified. The other options are those of the computation.
    """
    computation = check_choice(computation, "computation", SUBJECTS)
    subject = SUBJECTS[computation]
    precisions = _whole_numbers(working_digits, "working digits", 5, MAX_DIGITS - _REFERENCE_MARGIN)
    digits, bounds = (
        check_digits(digits),
        check_choice(bounds, "bounds", ("certified", "estimated")),
    )
    given = {"order": order, "psi": psi, "engine": engine, "epsilon": epsilon, "solver": solver}
    given |= {"rotation": rotation, "phase": phase, "drift": drift, "branch": branch}
    options = {name: value for name, value in given.items() if value is not None}
    for name in options.keys() - subject.options:
        raise InputError(f"{name} does not apply to {computation}; leave it out")
    for name in subject.required - options.keys():
        raise InputError(f"{computation} needs a value for {name}")
    orders = [None] if order is None else _whole_numbers(order, "order", 1, None)
    if bounds == "estimated":
        subject = replace(subject, certified=None)
    fine = max(*precisions, digits) + _REFERENCE_MARGIN

    trials: list[Trial] = []
    least: list[Requirement] = []
    for n in reversed(orders):  # a job that is too large is refused before any time is spent
        chosen = options | ({} if n is None else {"order": n})
        bench = _Bench(subject, problem, chosen, fine, progress)
        trials[:0] = [bench.trial(working) for working in precisions]
        least.insert(0, bench.requirement(digits, precisions))
    used = {name: bench.reference.settings.get(name) for name in options if name != "order"}
    settings = {"computation": computation, "working_digits": tuple(precisions), "digits": digits}
    return PrecisionStudy(
        problem=bench.reference.problem,
        settings=settings | used | {"bounds": bounds, "reference_digits": fine},
        trials=tuple(trials),
        least=tuple(least),
    )


def _whole_numbers(values: Any, name: str, least: int, most: int | None) -> list[int]:
    items = as_list(
        ",".join(values.replace(",", " ").split()) if isinstance(values, str) else values
    )
    if not items:
        raise InputError(f"{name} must be a list of whole numbers, not {quoted(values)}")
    numbers = (int(x) if isinstance(x, str) and x.isdecimal() and len(x) < 20 else x for x in items)
    return sorted({check_integer(number, name, least, most) for number in numbers})


class _Score(NamedTuple):
    right: float
    claimed: float
    errors: np.ndarray
    note: str


class _Bench:
    """One computation's reference result, and its score at any working precision."""

    def __init__(
        self, subject: Subject, problem: Any, options: dict[str, Any], fine: int, progress: Progress
    ) -> None:
        def run(runner: Runner, label: str, **precision: int) -> Any:
            def report(stage: str, done: float) -> None:
                progress(f"{label}: {stage}", done)

            return runner(problem, progress=report, **options, **precision)

        self._run, self._subject, self._fine = run, subject, fine
        self._bare = subject.bare or subject.estimated
        self.reference = run(subject.certified or subject.estimated, "reference", digits=fine)
        self._order = self.reference.settings.get("order")
        self._score = cache(self._measure)

    def _measure(self, runner: Runner, working: int) -> _Score:
        try:
            result = self._run(runner, f"{working} digits", working_digits=working)
        except (ComputationError, InputError) as error:  # the reference passed: it is the precision
            return _Score(0, 0, np.empty(0), reason(error))
        errors = self._subject.compare(result, self.reference)
        unproved = runner is self._subject.certified and not errors.certified
        claimed = 0 if unproved else self._digits(errors.claimed)
        return _Score(self._digits(errors.true), claimed, errors.true, errors.note)

    def _digits(self, logs: np.ndarray) -> float:
        """Those of the worst quantity. NaN marks a quantity that is zero and so has no scale."""
        return float(np.clip(-np.nanmax(logs, initial=-math.inf), 0, self._fine))

    def trial(self, working: int) -> Trial:
        prover = self._subject.certified
        bare, plain = (
            self._score(runner, working) for runner in (self._bare, self._subject.estimated)
        )
        proved = None if prover is None else self._score(prover, working)
        notes = (score.note for score in (plain, proved) if score and score.note)
        return Trial(
            order=self._order,
            working_digits=working,
            certified=None if proved is None else math.floor(proved.claimed),
            estimated=math.floor(plain.claimed),
            right=math.floor(bare.right),
            log10_errors=bare.errors,
            note="; ".join(dict.fromkeys(notes)),
        )

    def requirement(self, digits: int, tried: list[int]) -> Requirement:
        right = least_precision(lambda w: self._score(self._bare, w).right, digits, tried)
        certified = None
        if prover := self._subject.certified:
            certified = least_precision(lambda w: self._score(prover, w).claimed, digits, tried)
        poles = unflagged_poles(self.reference) if self.reference.kind == "poles" else []
        locations = np.array([complex(pole.location) for _, pole in poles], complex)
        return Requirement(order=self._order, right=right, certified=certified, poles=locations)


def least_precision(score: Callable[[int], float], wanted: int, tried: list[int]) -> int | None:
    """Working digits whose score is ``wanted`` or more, while one digit fewer falls short.

    A score rises by about one per working digit once it is above zero, which guides the search.
    """
    high = min((w for w in tried if score(w) >= wanted), default=None)
    low = max((w for w in tried if high is None or w < high), default=None)
    last = high or max(tried)
    for probe in range(_PROBES):
        floor = LEAST_DIGITS - 1 if low is None else low
        if high is not None and high - floor <= 1:
            break
        guided = score(last) > 0 and probe < 6  # after that, a plateau is likely: bisect
        guess = last + math.ceil(wanted - score(last))
        if high is None:
            last = max(guess, floor + 1) if guided else 2 * floor
            if last > min(MAX_DIGITS, 50 * max(*tried, wanted)):
                return None
        else:
            last = min(max(guess, floor + 1), high - 1) if guided else (floor + high) // 2
        low, high = (low, last) if score(last) >= wanted else (last, high)
    return high
