"""One periodic orbit, to the digits asked for, with its stability and, on request, a proof."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb

from hiprec_tori.balls.precision import (
    DEFAULT_DIGITS,
    accurate_digits,
    bits_for,
    check_digits,
    precision,
)
from hiprec_tori.errors import ComputationError, InputError, check_choice
from hiprec_tori.model.exact import Exact, exact, exact_vector
from hiprec_tori.model.iterator import MapIterator
from hiprec_tori.orbits import proof
from hiprec_tori.orbits.branches import OutsideTongue, by_drift
from hiprec_tori.orbits.equations import angles, chunks
from hiprec_tori.orbits.limits import affordable_digits, require_orbit_memory
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.refinement import (
    FLOAT_STEP_DIGITS,
    Equations,
    Solution,
    guard_digits,
    largest,
    midpoints,
)
from hiprec_tori.orbits.results import PORTRAIT_POINTS, Orbit
from hiprec_tori.orbits.rotation import Rotation, as_map, parse_rotation
from hiprec_tori.orbits.section import Section, places
from hiprec_tori.orbits.selection import Choice, by_phase, by_pin
from hiprec_tori.orbits.spectrum import characteristic, spectrum
from hiprec_tori.progress import Progress, silent

MAX_EPSILON = 1e6
_LONGEST_SURVEY = 100_000


def check_epsilon(value: Any) -> Exact:
    """A user's ε, validated: the first guesses are made in float64."""
    epsilon = exact(value, "epsilon")
    if epsilon.rational != 0 and not 1e-300 < float(epsilon) <= MAX_EPSILON:
        raise InputError(f"epsilon must be 0 or lie between 1e-300 and {MAX_EPSILON:g}")
    return epsilon


def _choose(section: Section, settings: dict[str, Any], limit: float) -> Choice:
    phase, drift, branch = settings["phase"], settings["drift"], settings["branch"]
    if settings["pin"]:
        return by_pin(section, phase)
    if phase:
        return by_phase(section, phase)
    if drift is None and limit and section.equations.model.kind == "symplectic":
        try:
            return by_drift(section, (Exact("0"),) * section.rotation.dof, branch, limit)
        except OutsideTongue:
            pass  # the force has a mean or is no gradient, so orbits need a drift
    return by_drift(section, drift, branch, limit)


def _solve(section: Section, choice: Choice, digits: float) -> Choice:
    """The chosen orbit at the ambient precision, of which ``digits`` are not guard digits."""
    if choice.turns is None or not isinstance(choice.start, Solution):
        return replace(choice, start=section.equations.refine(choice.start, choice.target()))
    accuracy = digits - choice.thinness
    if accuracy < 2:
        raise ComputationError(
            f"the tongue is about 1e-{choice.thinness:.0f} wide, too thin to place the drift in at "
            "this precision; raise working_digits"
        )
    turns, orbit = section.locate(choice.turns, choice.target(), accuracy, choice.start)
    return replace(choice, start=replace(orbit, digits=accuracy - 2), turns=turns)


def _portrait(rotation: Rotation, u: Array) -> Array:
    n = np.arange(min(rotation.q, PORTRAIT_POINTS))
    eta = u[n] - u[n - 1] + [math.tau * p / rotation.q for p in rotation.p]
    xi = np.transpose(angles(rotation, u, n, math.tau)) % math.tau
    return np.stack([eta, xi], axis=2).reshape(len(n), -1)


def _describe(section: Section, choice: Choice, settings: dict[str, Any]) -> tuple[Orbit, arb]:
    """The result, and det(1 − M)."""
    equations, rotation, orbit = section.equations, section.rotation, choice.start
    assert isinstance(orbit, Solution)
    u, notes, radius = orbit.u, [choice.note], None
    if settings["prove"]:
        section.progress("proving", 0.5)
        radius = proof.prove(equations, u, orbit.nu, choice.gauge, choice.target())
        if radius is None:
            notes.append("the proof failed: the orbit is degenerate, or needs more digits")
    blur = arb(0, arb(10) ** -math.floor(orbit.digits) if radius is None else radius)

    def points() -> Iterator[tuple[arb, ...]]:
        for n in chunks(rotation.q):
            section.progress("multiplying Jacobians", n[0] / rotation.q)
            yield from zip(*(xi + blur for xi in angles(rotation, u, n, 2 * arb.pi())), strict=True)

    iterator = MapIterator.on_balls(equations.model, equations.epsilon)
    found = spectrum(equations.model, characteristic(iterator, points, rotation.q), rotation.q)
    eta, xi = equations.advance() + u[0] - u[-1] + 2 * blur, u[0] + blur
    drift, phase = equations.flat_drift() + orbit.nu + blur, u.sum(axis=0) / rotation.q + blur
    if choice.gauge == "drift":
        drift = [mu.ball() for mu in settings["drift"] or (Exact("0"),) * rotation.dof]
    elif choice.gauge == "phase":
        phase = choice.target()
    result = Orbit(
        problem=equations.model,
        settings=settings,
        start=tuple(x for pair in zip(eta, xi, strict=True) for x in pair),
        drift=tuple(drift),
        phase=tuple(phase),
        residue=found.residue,
        polynomial_residue=found.polynomial_residue,
        multipliers=found.multipliers,
        stable=found.stable,
        proved=radius is not None,
        digits=max(0, math.floor(min(places(largest(midpoints(eta) - eta)), 1e9))),
        points=_portrait(rotation, orbit.sketch.u),
        note="; ".join(filter(None, notes)),
    )
    return result, found.gap


def _margin(section: Section, prove: bool) -> float:
    """Digits that the product of q Jacobians, and the proof's bound on the inverse, will cost."""
    q = section.rotation.q
    levels = math.log2(q)
    shear = levels**2 / 5 if any(section.equations.model.conservative) else 0
    return 6 + section.rotation.dof * levels + shear + prove * (5 + levels)


def periodic_orbit(
    map: Any,
    *,
    rotation: Any,
    epsilon: Any,
    phase: Any = None,
    drift: Any = None,
    pin: str | None = None,
    branch: str | None = None,
    prove: bool = False,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    progress: Progress = silent,
) -> Orbit:
    """The orbit of ``rotation`` (``"610/987"``, ``"3/9,7/9"``, or an approximant) at ``epsilon``.

    The orbits of one rotation fill an Arnold tongue. Choose one by its ``phase``, by its
    ``drift``, by ``pin="paper"`` (μ = (1 − λ)y₀ − εV(x₀), near ``phase`` if that is given), or as
    the ``branch`` "elliptic" or "hyperbolic". The default is the elliptic orbit of a symplectic
    map, and otherwise the stable orbit in the middle of the tongue.

    The balls are estimates unless ``proved`` is true in the result, which ``prove`` asks for.
    """
    model = as_map(map)
    turning = parse_rotation(rotation, model.dof)
    settings = {
        "rotation": str(turning),
        "epsilon": (strength := check_epsilon(epsilon)),
        "phase": None if phase is None else exact_vector(phase, "phase", model.dof),
        "drift": None if drift is None else exact_vector(drift, "drift", model.dof),
        "pin": None if pin is None else check_choice(pin, "pin", ["paper"]),
        "branch": branch and check_choice(branch, "branch", ["elliptic", "hyperbolic"]),
        "prove": bool(prove),
        "digits": (digits := check_digits(digits)),
        "working_digits": working_digits,
    }
    if (phase is not None or pin is not None) and (drift is not None or branch is not None):
        raise InputError("phase and pin choose the orbit alone; leave out drift and branch")
    if working_digits is not None:
        working_digits = check_digits(working_digits, "working_digits")
    section = Section(Equations(model, turning, strength), progress)
    guard, margin = guard_digits(turning.q), _margin(section, prove)
    limit = max(affordable_digits(turning), working_digits or 0, digits)
    if turning.q > _LONGEST_SURVEY and all(x is None for x in (working_digits, drift, branch)):
        limit = 0

    def require(working: float) -> None:
        require_orbit_memory(turning, working, prove or working - guard > FLOAT_STEP_DIGITS)

    require(working_digits or digits + margin + guard)
    progress("continuing the orbit", 0)
    choice = _choose(section, settings, limit)
    # A small residue has its digits only if the orbit has that many more.
    extra, known = model.dof * choice.thinness, -math.inf
    while True:
        slack = choice.thinness if choice.gauge == "drift" else 0
        working = working_digits or digits + margin + extra + slack + guard
        require(working)
        progress(f"refining at {working:.0f} digits", 0.25)
        with precision(bits_for(working)):
            choice = _solve(section, choice, working - guard)
            result, gap = _describe(section, choice, settings)
        gained, known = accurate_digits(gap) - known, accurate_digits(gap)
        hopeless = not choice.resolved or strength.rational == 0 or (known > 1 and gained < 1)
        room = min(
            limit, 200 + 4 * model.dof * turning.q * (1 - math.log10(min(float(strength) or 1, 1)))
        )
        if working_digits or known >= digits or hopeless or (known <= 1 and extra >= room - 1):
            return result
        extra = extra + digits - known + 5 if known > 1 else min(room, 3 * extra + 100)
