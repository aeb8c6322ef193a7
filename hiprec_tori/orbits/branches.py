"""Choosing an orbit of the tongue by its drift and its branch, or as the middle one."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.balls.precision import bits_for, precision
from hiprec_tori.balls.text import supported_text
from hiprec_tori.errors import ComputationError, InputError
from hiprec_tori.model.exact import Exact, exact
from hiprec_tori.orbits.continuation import Stalled
from hiprec_tori.orbits.crossing import onset
from hiprec_tori.orbits.extent import extent
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.refinement import Solution, guard_digits, largest, midpoints
from hiprec_tori.orbits.section import (
    GENERIC_TURNS,
    SPARE_DIGITS,
    Interpolant,
    Section,
    as_turns,
    places,
    solve_small,
)
from hiprec_tori.orbits.selection import Choice, by_phase

_MIDDLE_PLACES = 10
Drift = tuple[Exact, ...]


class OutsideTongue(InputError):
    """No orbit of the rotation has the drift asked for."""


def _signature(section: Section, slope: Array) -> int:
    """How many residues are positive, from ∂μ/∂turns: all on the elliptic (stable) branch."""
    lam, q = section.family.lam, section.rotation.q
    weights = [arb(float((1 - c**q) / (1 - c)) if c < 1 else q) for c in lam]
    matrix = arb_mat((slope * np.array(weights)[:, None]).tolist())
    matrix *= arb_mat(section.cell().tolist()).inv()
    if len(lam) > 1 and matrix.det().mid() < 0:
        return 1
    return len(lam) if matrix.trace().mid() > 0 else 0


def _true_signature(section: Section, orbit: Solution) -> int:
    """Large residues are read directly, as the phase may then run backwards along the tongue."""
    residues = np.linalg.eigvals(orbit.sketch.system.residue_matrix())
    if np.abs(residues).min() > 1e-6 * max(1, np.abs(residues).max() * 1e-6):
        return int((residues.real > 0).sum())
    return _signature(section, section.slope(orbit))


def _survey(section: Section, probe: Array) -> tuple[Array, Interpolant]:
    """The mean of ν, and probe⁻¹·(ν − mean), in which a tongue's long and short axes are alike."""
    d = len(probe)
    for survey in section.surveys(4 if d == 1 else 8):
        samples = survey.reshape(-1, d)
        mean = midpoints(samples.sum(axis=0) / len(samples))
        scaled = np.array([solve_small(probe, row - mean) for row in samples]).astype(float)
        model = Interpolant(scaled.reshape(survey.shape))
        # In a thin 2D tongue four samples do, if they predict the slope that was measured apart.
        surprise = np.abs(model(np.array([GENERIC_TURNS[:d]]))[1][0] - np.eye(d)).max()
        if surprise < 1e-9 or model.tail < (1e-8 if d == 1 else 1e-2):
            break
    return mean, model


def _middle(probe: Array, mean: Array, model: Interpolant) -> Array:
    """The midpoint of an interval. The centre of a slanted region is taken to be its mean."""
    values = model(np.arange(4096)[:, None] / 4096)[0] if len(probe) == 1 else np.zeros(1)
    offset = (values.min() + values.max()) / 2
    return mean + probe[:, 0] * float(offset if abs(offset) > 1e-9 else 0)


def _deepest(section: Section, probe: Array, model: Interpolant, wanted: int) -> Array:
    """The turns, on the branch wanted, at which det ∂μ/∂θ is furthest from 0, its edge value."""
    grid = np.array(list(product(np.arange(16) / 16, repeat=len(probe))))
    slopes = model(grid)[1]

    def merit(n: int) -> tuple[int, float]:
        signature = _signature(section, probe @ slopes[n].astype(object))
        return -abs(signature - wanted), abs(np.linalg.det(slopes[n]))

    return as_turns(grid[max(range(len(grid)), key=merit)])


def _outside(section: Section, drift: Drift, limit: float) -> OutsideTongue:
    spans = []
    for mu, (low, high) in zip(drift, extent(section, 15, limit, None).drift, strict=True):
        with precision(bits_for(limit + 50)):
            width, miss = high - low, places(mu.ball() - low)
            figures = 6 + max(4, math.ceil(min(places(width), miss + 6)))
        if not width > 0:
            spans.append(supported_text(low, 15))
        elif figures < places(width) + 3:
            spans.append(f"{supported_text(low, figures)} (width {supported_text(width, 3)})")
        else:
            spans.append(f"[{supported_text(low, figures)}, {supported_text(high, figures)}]")
    region = "is" if len(drift) == 1 else "is a region that fills only part of"
    return OutsideTongue(
        f"drift {', '.join(map(str, drift))} is outside the {section.rotation} tongue, which at "
        f"epsilon = {section.equations.epsilon} {region} {' × '.join(spans)}; change drift, or "
        "leave it out to take the middle"
    )


def _too_thin(section: Section, drift: Drift | None, branch: str | None, limit: float) -> Choice:
    """Phase 0, if the request cannot be told from it in a tongue that no digits resolve."""
    d, flat = section.rotation.dof, float(section.equations.epsilon) == 0
    reason = "has no width" if flat else "is flat, or too thin to resolve at this precision"
    if not limit:
        reason = "is not surveyed at so long a period"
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
    choice = by_phase(section, (Exact("0"),) * d)
    return replace(choice, resolved=False, note=f"the tongue {reason}, so phase 0 was taken")


def _target(section: Section, drift: Drift) -> Array:
    return np.array([mu.ball() for mu in drift], object) - section.equations.flat_drift()


def _in_section(section: Section, drift: Drift | None, branch: str | None, limit: float) -> Choice:
    """Survey the tongue at the ε asked for, and solve for the phase."""
    measured = section.thinness(limit)
    if measured is None:
        return _too_thin(section, drift, branch, limit)
    thinness, probe = measured
    wanted, deepest = 0 if branch == "hyperbolic" else section.rotation.dof, None
    with precision(bits_for(thinness + SPARE_DIGITS + guard_digits(section.rotation.q))):
        mean, model = _survey(section, probe)
        nu = _target(section, drift) if drift else _middle(probe, mean, model)
        level = solve_small(probe, nu - mean)
        roots = model.roots(level.astype(float)) if largest(level) < 1e100 else []
        roots.sort(
            key=lambda t: abs(
                _signature(section, probe @ model(t[None])[1][0].astype(object)) - wanted
            )
        )
        found = []
        for root in roots[:4]:
            with suppress(ComputationError):
                turns, orbit = section.locate(as_turns(root), nu, _MIDDLE_PLACES)
                found.append((abs(_true_signature(section, orbit) - wanted), turns, orbit))
                if found[-1][0] == 0:
                    break
        if drift is None and all(miss for miss, _, _ in found):
            orbit = section.solve(turns := _deepest(section, probe, model, wanted))
            found.append((abs(_true_signature(section, orbit) - wanted), turns, orbit))
            deepest = orbit
    if not found:
        raise _outside(section, drift or (), limit)
    miss, turns, orbit = min(found, key=lambda entry: entry[0])
    note = ""
    if miss:
        note = "no orbit of the stable branch was found at this drift"
    elif orbit is deepest:
        note = "the middle of the tongue has no such orbit, so one far from its edges was taken"
    if miss and branch:
        raise ComputationError(
            f"no {branch} {section.rotation} orbit was found at this drift and epsilon; choose the "
            "orbit by phase instead"
        )
    if drift:
        return Choice(orbit, "drift", lambda: _target(section, drift), turns, thinness, note)
    return Choice(orbit, "phase", lambda: section.cell() @ turns, None, thinness, note)


def _from_below(
    section: Section, lower: float, drift: Drift | None, branch: str | None, limit: float
) -> Choice:
    """Choose the orbit at a lower ε, and continue it with its drift or phase held fixed."""
    equations, family = section.equations, section.family
    early = Section(replace(equations, epsilon=exact(f"{lower:.12g}")), section.progress)
    choice = _in_section(early, drift, branch, limit)
    sketch = choice.start.sketch if isinstance(choice.start, Solution) else choice.start
    with precision(128):
        target = choice.target().astype(float)
    sketch = family.move(family.regauged(sketch, choice.gauge), sketch.epsilon, target)
    sketch = family.move(sketch, float(equations.epsilon))
    note = (
        "" if drift else f"the phase is that of the middle of the tongue at epsilon = {lower:.6g}"
    )
    return Choice(sketch, choice.gauge, choice.target, note=note)


def by_drift(section: Section, drift: Drift | None, branch: str | None, limit: float) -> Choice:
    """The orbit of this drift, or of the middle of the tongue; the stable one unless told.

    Past breakdown the phase no longer labels the orbits one to one. Those that keep their drift
    as ε grows, the orbits of zero drift of a symplectic map, are then followed from below.
    """
    epsilon, stall = float(section.equations.epsilon), None
    constant = section.equations.model.kind == "symplectic" and drift is not None
    if constant and not any(map(float, drift or ())) and (lower := onset(section.family, epsilon)):
        try:
            return _from_below(section, lower, drift, branch, limit)
        except Stalled as error:
            stall = error
    try:
        return _in_section(section, drift, branch, limit)
    except (ComputationError, OutsideTongue) as error:
        if stall:
            raise stall from None
        if (
            drift is None
            and isinstance(error, Stalled)
            and (lower := onset(section.family, epsilon))
        ):
            return _from_below(section, lower, drift, branch, limit)
        raise
