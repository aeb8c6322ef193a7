"""The computations that a precision study can run, and what it compares in each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import acb, arb

import hiprec_tori
from hiprec_tori.balls.precision import BITS_PER_DIGIT, MAX_DIGITS, log2_size

Runner = Callable[..., Any]

_PSI_SAMPLES = ("0.3", "1", "2.2", "4", "5.5")


@dataclass(frozen=True)
class Errors:
    """log₁₀ of the true error and of the claimed radius of each quantity, over its scale."""

    true: np.ndarray
    claimed: np.ndarray
    certified: bool
    note: str = ""


def _log10(x: arb | acb) -> float:
    return log2_size(x) / BITS_PER_DIGIT


def _errors(values: Sequence[Any], truths: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    # The difference of two exact midpoints is rounded only after the cancellation.
    true = [_log10(value.mid() - truth.mid()) for value, truth in zip(values, truths, strict=True)]
    return np.array(true), np.array([_log10(value.rad()) for value in values])


def _series(result: Any, reference: Any) -> Errors:
    """By order from 1: the worst of hull and drift, relative to ‖P_n‖."""
    rows = zip(result.hull + result.drift, reference.hull + reference.drift, strict=True)
    true, claimed = np.max([_errors(values[1:], truths[1:]) for values, truths in rows], axis=0)
    sizes = -np.arange(1, reference.order + 1) * np.log10(reference.radius.root_test[1:])
    claimed = np.maximum(claimed - sizes, -result.digits)  # no more than the series itself says
    return Errors(true - sizes, claimed, result.bounds == "certified")


def unflagged_poles(result: Any) -> list[tuple[bool, Any]]:
    """Whether it is of log-Padé, and the pole, for each pole not flagged as spurious."""
    both = ((False, result.pade), (True, result.log_pade))
    return [(log, pole) for log, poles in both for pole in poles if not pole.spurious]


def _poles(result: Any, reference: Any) -> Errors:
    """From each unflagged pole of the reference to the nearest of its sort, over its modulus."""
    groups: dict[tuple[bool, int], list[acb]] = {}
    for log, poles in ((False, result.pade), (True, result.log_pade)):
        for pole in poles:
            groups.setdefault((log, pole.component), []).append(pole.location)
    points = {key: np.array(list(map(complex, group))) for key, group in groups.items()}
    truths, nearest = [], []
    for log, pole in unflagged_poles(reference):
        key = log, pole.component
        truths.append(pole.location)
        place = np.argmin(abs(points[key] - complex(pole.location))) if key in points else None
        nearest.append(acb("nan") if place is None else groups[key][place])
    true, claimed = _errors(nearest, truths) - np.array(list(map(_log10, truths)))
    if result.degrees == reference.degrees:
        return Errors(true, claimed, result.bounds == "certified")
    reached = min((entry["degrees"] for entry in result.degrees), key=sum)
    note = "the {} run reached only [{}/{}]".format(result.bounds, *reached)
    return Errors(true, np.full_like(true, math.inf), result.bounds == "certified", note)


def _torus(result: Any, reference: Any) -> Errors:
    """The drift and the hull at a few angles, in decimal places."""
    values, truths = (
        [*torus.drift, *(x for psi in _PSI_SAMPLES for x in torus.hull(psi))]
        for torus in (result, reference)
    )
    return Errors(*_errors(values, truths), certified=False)


def _orbit(result: Any, reference: Any) -> Errors:
    """The start and the drift, in decimal places."""
    errors = _errors(result.start + result.drift, reference.start + reference.drift)
    return Errors(*errors, certified=result.proved, note=result.note)


def _public(name: str, **fixed: Any) -> Runner:
    return lambda problem, **options: getattr(hiprec_tori, name)(problem, **options, **fixed)


def _poles_of_midpoints(problem: Any, *, working_digits: int, progress: Any, **options: Any) -> Any:
    """The poles of the series as rounded, found so precisely that only that rounding shows.

    ``find_poles`` refines a pole no further than the series' radii warrant, which would hide how
    good the midpoints are.
    """
    series = hiprec_tori.lindstedt_series(
        problem, working_digits=working_digits, bounds="estimated", progress=progress, **options
    )
    hull = tuple(tuple(c if c.contains(0) else c.mid() for c in row) for row in series.hull)
    ample = min(working_digits + 20 + series.order // 3, MAX_DIGITS)
    return hiprec_tori.find_poles(
        replace(series, hull=hull), working_digits=ample, progress=progress
    )


@dataclass(frozen=True)
class Subject:
    """The options that a study passes on, the ways to run, and the comparison of two results.

    What is truly right is read off the ``estimated`` run unless there is a ``bare`` one, and never
    off the ``certified`` run, which rounds its midpoints to their radii.
    """

    options: tuple[str, ...]
    required: tuple[str, ...]
    compare: Callable[[Any, Any], Errors]
    estimated: Runner
    certified: Runner | None = None
    bare: Runner | None = None


SUBJECTS = {
    "series": Subject(
        options=("order", "psi", "engine"),
        required=(),
        compare=_series,
        estimated=_public("lindstedt_series", bounds="estimated"),
        certified=_public("lindstedt_series"),
    ),
    "poles": Subject(
        options=("order", "psi", "engine"),
        required=(),
        compare=_poles,
        estimated=_public("find_poles", bounds="estimated"),
        certified=_public("find_poles"),
        bare=_poles_of_midpoints,
    ),
    "torus": Subject(
        options=("epsilon", "solver"),
        required=("epsilon",),
        compare=_torus,
        estimated=_public("invariant_torus"),
    ),
    "orbit": Subject(
        options=("rotation", "epsilon", "phase", "drift", "branch"),
        required=("rotation", "epsilon"),
        compare=_orbit,
        estimated=_public("periodic_orbit"),
        certified=_public("periodic_orbit", prove=True),
    ),
}
