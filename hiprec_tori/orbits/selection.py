"""Choosing an orbit of the tongue by its phase, or by the paper's condition."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import arb

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.precision import log2_size, precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.model.exact import Exact
from hiprec_tori.orbits.continuation import Sketch, Stalled
from hiprec_tori.orbits.linear import Array, Gauge
from hiprec_tori.orbits.refinement import Solution
from hiprec_tori.orbits.section import (
    Section,
)


@dataclass(frozen=True)
class Choice:
    """A first orbit, and the exact value ``target()`` at which its gauge is to be held.

    With ``turns``, the drift is reached through the phase, at a cost of ``thinness`` digits.
    """

    start: Sketch | Solution
    gauge: Gauge
    target: Callable[[], Array]
    turns: Array | None = None
    thinness: float = 0
    note: str = ""
    resolved: bool = True


def _reduced(phase: tuple[Exact, ...]) -> Array:
    """The phase less whole turns, in balls; one in (−2π, 2π) is kept as it is."""
    angles = []
    for angle in phase:
        with precision(128):
            size = max(0, log2_size(angle.ball()))
        with precision(128 + int(size)):
            turns = math.trunc(midpoint_fraction(angle.ball() / (2 * arb.pi())))
        angles.append(Exact(f"({angle})-2*pi*({turns})").ball() if turns else angle.ball())
    return np.array(angles, object)


def by_phase(section: Section, phase: tuple[Exact, ...]) -> Choice:
    """The orbit whose angles have the mean θ + 2πnp/q."""
    with precision(64):
        start = _reduced(phase).astype(float)
    sketch = section.family.at(float(section.equations.epsilon), start)
    return Choice(sketch, "phase", lambda: _reduced(phase))


def looks_stable(sketch: Sketch) -> bool:
    """Whether float64 finds no multiplier outside the unit circle."""
    return sketch.system.spectral_radius() < 1 + 1e-6


def by_pin(section: Section, phase: tuple[Exact, ...] | None) -> Choice:
    """An orbit with μ = (1 − Λ)η₀ − εV(ξ₀), that is η₁ = η₀: near ``phase``, or a stable one."""
    family, epsilon, d = section.family, float(section.equations.epsilon), section.rotation.dof
    if epsilon == 0 or section.rotation.q == 1:  # every phase meets the condition
        return by_phase(section, phase or (Exact("0"),) * d)
    if phase is None:
        guesses = [np.array(g) for g in product((0.0, math.pi), repeat=d)]
        spares = [np.array(g) * math.pi / 4 for g in product((1, 3, 5, 7), repeat=d)]
    else:
        with precision(64):
            guesses, spares = [_reduced(phase).astype(float)], []
    weak = math.copysign(min(abs(epsilon), 0.02 * family.scale), epsilon)
    found: list[Sketch] = []
    stalls: list[Stalled] = []
    for count, guess in enumerate(guesses + spares):
        if count >= len(guesses) and (found or stalls):
            break
        section.progress("continuing the orbit", count / len(guesses + spares))
        near = family.regauged(family.at(weak, guess), "pin")
        try:
            near = family.move(near, weak, np.zeros(d))
        except Stalled:
            continue
        try:
            found.append(family.move(near, epsilon))
        except Stalled as stall:
            stalls.append(stall)
            continue
        if looks_stable(found[-1]):
            found = found[-1:]
            break
    if not found:
        if stalls:
            raise max(stalls, key=lambda stall: abs(stall.last.epsilon))
        raise ComputationError(
            f"no {section.rotation} orbit with the paper's condition was found at epsilon = "
            f"{weak:.3g}; give a phase at which the force is small"
        )
    return Choice(found[0], "pin", lambda: np.full(d, arb(0)))
