"""Which orbit of the tongue: by phase, by drift, by branch, by the paper's pin, or the middle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.precision import bits_for, log2_size, precision
from hiprec_tori.balls.text import supported_text
from hiprec_tori.errors import ComputationError, InputError
from hiprec_tori.model.exact import Exact
from hiprec_tori.orbits.continuation import Sketch, Stalled
from hiprec_tori.orbits.extent import extent
from hiprec_tori.orbits.linear import Array, Gauge
from hiprec_tori.orbits.refinement import Solution, guard_digits, largest, midpoints
from hiprec_tori.orbits.section import (
    SPARE_DIGITS,
    Interpolant,
    Section,
    as_turns,
    places,
    solve_small,
)

_MIDDLE_PLACES = 10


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


class OutsideTongue(InputError):
    """No orbit of the rotation has the drift asked for."""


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


def by_phase(section: Section, phase: tuple[Exact, ...], note: str = "") -> Choice:
    """The orbit whose angles have the mean θ + 2πnp/q."""
    with precision(64):
        start = _reduced(phase).astype(float)
    sketch = section.family.at(float(section.equations.epsilon), start)
    return Choice(sketch, "phase", lambda: _reduced(phase), note=note)


def _looks_stable(sketch: Sketch) -> bool:
    values = np.linalg.eigvals(sketch.system.residue_matrix())
    ceiling = 2 + 2 * sketch.system.lam.max() ** len(sketch.u)
    return bool(values.real.min() > -1e-9 and np.abs(values).max() < ceiling)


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
        if _looks_stable(found[-1]):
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


def _signature(section: Section, slope: Array) -> int:
    """How many directions along the torus contract or rotate: all of them on the stable branch."""
    lam, q = section.family.lam, section.rotation.q
    weights = [arb(float((1 - c**q) / (1 - c)) if c < 1 else q) for c in lam]
    matrix = arb_mat((slope * np.array(weights)[:, None]).tolist())
    matrix *= arb_mat(section.cell().tolist()).inv()
    if len(lam) > 1 and matrix.det().mid() < 0:
        return 1
    return len(lam) if matrix.trace().mid() > 0 else 0


def _candidates(
    section: Section, probe: Array, nu: Array | None
) -> tuple[Array, list[tuple[int, Array]]]:
    """The drift ν (by default the middle), and the signature and turns of the orbits that have it.

    Dividing by the slope ``probe`` brings the tongue's long and short axes both to order 1.
    """
    d = len(probe)
    for survey in section.surveys():
        samples = survey.reshape(-1, d)
        mean = midpoints(samples.sum(axis=0) / len(samples))
        scaled = np.array([solve_small(probe, row - mean) for row in samples]).astype(float)
        model = Interpolant(scaled.reshape(survey.shape))
        if model.tail < (1e-8 if d == 1 else 1e-2):
            break
    if nu is None:
        # The centre of a slanted region's bounding box need not lie in it, but its mean does.
        values = model(np.arange(4096)[:, None] / 4096)[0] if d == 1 else np.zeros(1)
        offset = (values.min() + values.max()) / 2
        nu = mean + probe[:, 0] * float(offset if abs(offset) > 1e-9 else 0)
    level = solve_small(probe, nu - mean)
    roots = model.roots(level.astype(float)) if largest(level) < 1e100 else []
    slopes = [probe @ model(turns[None])[1][0].astype(object) for turns in roots]
    return nu, [(_signature(section, s), as_turns(t)) for s, t in zip(slopes, roots, strict=True)]


def _outside(section: Section, drift: tuple[Exact, ...], limit: float) -> OutsideTongue:
    spans = []
    for low, high in extent(section, 15, limit, None).drift:
        if low.overlaps(high):
            spans.append(supported_text(low, 15))
        else:
            with precision(bits_for(limit + 50)):
                figures = 6 + max(4, math.ceil(places(high - low)))
            spans.append(f"[{supported_text(low, figures)}, {supported_text(high, figures)}]")
    region = "is" if len(drift) == 1 else "is a slanted region within"
    return OutsideTongue(
        f"drift {', '.join(map(str, drift))} is outside the {section.rotation} tongue, which at "
        f"epsilon = {section.equations.epsilon} {region} {' × '.join(spans)}; change drift, or "
        "leave it out to take the middle"
    )


def _too_thin(
    section: Section, drift: tuple[Exact, ...] | None, branch: str | None, limit: float
) -> Choice:
    """Phase 0, if the request cannot be told from it in a tongue that no digits resolve."""
    equations, d = section.equations, section.rotation.dof
    flat = float(equations.epsilon) == 0
    reason = "has no width" if flat else "is too thin to resolve at this period and precision"
    choice = by_phase(section, (Exact("0"),) * d, f"the tongue {reason}, so phase 0 was taken")
    if drift is not None:
        with precision(bits_for(30 + guard_digits(section.rotation.q))):
            for mu, (low, high) in zip(drift, extent(section, 30, limit, None).drift, strict=True):
                if mu.ball() < low or mu.ball() > high:
                    raise _outside(section, drift, limit)
    if branch is not None:
        raise ComputationError(
            f"the {section.rotation} tongue {reason}, so its branches cannot be told apart; "
            + ("give epsilon > 0" if flat else "raise working_digits, or choose the orbit by phase")
        )
    return choice


def by_drift(
    section: Section, drift: tuple[Exact, ...] | None, branch: str | None, limit: float
) -> Choice:
    """The orbit of this drift, or of the middle of the tongue; the stable one unless told."""
    equations = section.equations
    measured = section.thinness(limit)
    if measured is None:
        return _too_thin(section, drift, branch, limit)
    thinness, probe = measured

    def target() -> Array:
        return np.array([mu.ball() for mu in drift or ()], object) - equations.flat_drift()

    with precision(bits_for(thinness + SPARE_DIGITS + guard_digits(section.rotation.q))):
        nu, candidates = _candidates(section, probe, target() if drift else None)
        candidates.sort(key=lambda found: found[0] if branch == "hyperbolic" else -found[0])
        failure: Exception | None = None
        for _, turns in candidates[:4]:
            try:
                turns, orbit = section.locate(turns, nu, _MIDDLE_PLACES)
            except ComputationError as error:
                failure = error
                continue
            if drift:
                return Choice(orbit, "drift", target, turns, thinness)
            return Choice(orbit, "phase", _phase_of(section, turns), thinness=thinness)
    if drift and not isinstance(failure, Stalled):
        raise _outside(section, drift, limit)
    raise failure or ComputationError("the tongue has no orbit at its middle; give a phase")


def _phase_of(section: Section, turns: Array) -> Callable[[], Array]:
    return lambda: section.cell() @ turns
