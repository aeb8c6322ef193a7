"""Iterating the map in balls."""

import math
from collections import deque
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from hiprec_tori.balls.precision import (
    BITS_PER_DIGIT,
    DEFAULT_DIGITS,
    MAX_DIGITS,
    bits_for,
    check_digits,
    log2_size,
    precision,
)
from hiprec_tori.errors import ComputationError, InputError, check_integer
from hiprec_tori.model.exact import exact, exact_vector
from hiprec_tori.model.iterator import MapIterator, Trajectory
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.orbits.results import PORTRAIT_POINTS, Iteration
from hiprec_tori.orbits.rotation import as_map
from hiprec_tori.progress import Progress, silent

MAX_STEPS = 10**8
_MOST_WORK = 3e10  # steps × digits^1.5: some minutes
_CHECK_EVERY = 16


def _places(point: list[arb]) -> float:
    return -max(log2_size(x.rad()) if x.is_finite() else math.inf for x in point) / BITS_PER_DIGIT


def _run(
    model: StandardMap, settings: dict[str, Any], floor: float, progress: Progress
) -> Iteration | tuple[int, float]:
    """The result; or the step at which under ``floor`` decimal places were left, and how many."""
    steps, start = settings["steps"], [x.ball() for x in settings["start"]]
    iterator = MapIterator.on_balls(model, settings["epsilon"])
    trajectory = Trajectory(iterator, start, [mu.ball() for mu in settings["drift"]])
    recent, point, turn = deque([start], PORTRAIT_POINTS), start, 2 * arb.pi()
    for step, point in enumerate(islice(trajectory, steps), 1):
        if steps - step < PORTRAIT_POINTS:
            recent.append([float(x) for x in point])
        if step % _CHECK_EVERY == 0 or step == steps:
            if (left := _places(point)) < floor:
                return step, left
            if step % 1024 == 0:
                progress("iterating", step / steps)
    points = np.array(recent, float)
    points[:, 1::2] %= math.tau
    return Iteration(
        problem=model,
        settings=settings,
        point=tuple(point),
        rotation=tuple((b - a) / (turn * steps) for a, b in zip(start, point, strict=True))[1::2],
        jacobian=tuple(map(tuple, trajectory.jacobian())),
        points=points,
    )


def iterate(
    map: Any,
    *,
    epsilon: Any,
    start: Any,
    drift: Any = 0,
    steps: int = 1000,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    progress: Progress = silent,
) -> Iteration:
    """Certified balls around the lift of ``start``, (y, x) or (y, x, w, z), after ``steps``.

    The precision rises until ``digits`` decimal places survive; a chaotic orbit needs digits in
    proportion to the steps. With ``working_digits``, or input that is itself a ball, the result
    holds whatever survives.
    """
    model = as_map(map)
    settings: dict[str, Any] = {
        "epsilon": exact(epsilon, "epsilon"),
        "drift": exact_vector(drift, "drift", model.dof),
        "start": exact_vector(start, "start"),
        "steps": (steps := check_integer(steps, "steps", 1, MAX_STEPS)),
        "digits": (digits := check_digits(digits)),
        "working_digits": working_digits,
    }
    if len(settings["start"]) != 2 * model.dof:
        names = ",".join("yxwz"[: 2 * model.dof])
        raise InputError(f"start has {len(settings['start'])} values where this map takes {names}")
    inputs = (settings["epsilon"], *settings["drift"], *settings["start"], *model.lam, model.gamma)
    blurred = any("ball" in x.text for x in inputs) or "ball" in str(model)
    working = digits + 20 + math.log2(steps) ** 2 / 4
    if working_digits is not None:
        working = check_digits(working_digits, "working_digits")
    final = working_digits is not None or blurred
    while True:
        with precision(bits_for(working)):
            outcome = _run(model, settings, 0 if final else digits + 1, progress)
        if isinstance(outcome, Iteration):
            return outcome
        reached, left = outcome
        if final:
            remedy = "narrow the input balls" if blurred else "raise working_digits"
            raise ComputationError(
                f"no digit is left after {reached} of {steps} steps; lower steps or {remedy}"
            )
        # Assume that digits go on being lost at the same rate, but look again before a big leap.
        needed = digits + 30 + 1.15 * min(working - left, 2 * working) * steps / reached
        if needed > 4 * working and reached < steps / 4 and working < 400 + digits:
            needed = 4 * working
        elif needed > MAX_DIGITS or steps * needed**1.5 > _MOST_WORK:
            raise ComputationError(
                f"the orbit is chaotic: it lost {working - left:.0f} digits in {reached} steps, so "
                f"{steps} steps need about {needed:.0f} digits; lower steps, or set working_digits "
                "to insist"
            )
        working = max(needed, 1.3 * working)
