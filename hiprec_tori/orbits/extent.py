"""The least and greatest drift over one section of a tongue."""

from itertools import product
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.balls.precision import bits_for, precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.orbits.limits import require_orbit_memory
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.refinement import guard_digits, largest, midpoints
from hiprec_tori.orbits.section import (
    SPARE_DIGITS,
    Interpolant,
    Section,
    as_turns,
    limited,
    places,
    solve_small,
)

_REGION_GRID = {1: 64, 2: 32}


class Extent(NamedTuple):
    """Per component the (min, max) of μ, and ``shape``: μ on a grid of turns, scaled to [0, 1].

    ``shape`` is empty if the tongue is thinner than the balls can show. It is ``rough`` if μ is
    not a smooth function of the phase, as happens past breakdown.
    """

    drift: tuple[tuple[arb, arb], ...]
    shape: Array
    rough: bool = False


def _extreme(section: Section, turns: Array, i: int, sign: int, digits: float) -> arb:
    """The local maximum of sign·ν_i near ``turns``, to ``digits`` places, by Newton's method."""
    orbit, d = None, len(turns)
    for _ in range(60):
        orbit = section.solve(turns, orbit)
        gradient = sign * section.slope(orbit)[i]
        if places(largest(gradient)) >= digits:
            break
        h = arb(2) ** -bits_for(max(8, (digits - places(largest(gradient))) / 2 + 2))
        h = h.max(arb(2) ** -bits_for((digits - places(largest(gradient))) / 2 + 8)).mid()
        shifted = (section.solve(turns + h * e, orbit) for e in np.eye(d, dtype=int).astype(object))
        hessian = np.array([(sign * section.slope(s)[i] - gradient) / h for s in shifted])
        # An angle on which the drift does not depend, as in an uncoupled map, is left alone.
        live = [j for j in range(d) if places(abs(gradient[j]) + abs(hessian[j, j])) < digits]
        block, step = midpoints(-hessian[np.ix_(live, live)]), 0 * turns
        if block[0, 0] > 0 and arb_mat(block.tolist()).det() > 0:
            step[live] = solve_small(block, gradient[live])
            if places(gradient @ step) >= digits:  # twice the height still to gain
                break
        else:
            for j in live:
                step[j] = -gradient[j] / hessian[j, j] if hessian[j, j] < 0 else gradient[j].sgn()
        turns = midpoints(turns + limited(midpoints(step)))
    else:
        raise ComputationError(
            f"an edge of the {section.rotation} tongue could not be located at epsilon = "
            f"{section.equations.epsilon}; lower epsilon"
        )
    return orbit.nu[i] + arb(0, 2 * arb(10) ** -int(min(digits, orbit.digits)))


def _peaks(values: Array) -> list[Array]:
    """The turns of the highest sample, and of other local maxima that come close to it."""
    size, d = len(values), values.ndim
    best = tuple(map(int, np.unravel_index(midpoints(values).argmax(), values.shape)))
    drop = values[best] - values
    drop = (drop / largest(drop)).astype(float)
    rival = drop < 0.05
    for offset in product((-1, 0, 1), repeat=d):
        if any(offset):
            rival &= drop < np.roll(drop, offset, axis=range(d)) - 1e-12
    indices = {best, *map(tuple, np.argwhere(rival).tolist())}
    return [as_turns(np.array(index) / size) for index in sorted(indices)]


def extent(section: Section, digits: int, limit: float, working_digits: int | None) -> Extent:
    """The edges to ``digits`` places, and further if the width needs it and ``limit`` allows."""
    equations, d, guard = section.equations, section.rotation.dof, guard_digits(section.rotation.q)
    found = section.thinness(limit, each_drift=True)
    wanted = max(digits + 2.0, found[0] + SPARE_DIGITS) if found else digits + 2.0
    if working_digits is not None:
        wanted = working_digits - guard - 5
    require_orbit_memory(section.rotation, wanted + guard, jacobian=found is not None)
    with precision(bits_for(wanted + guard + 5)):
        flat = equations.flat_drift()
        if found is None or found[0] > wanted - 3:
            return _unresolved(section, flat, wanted)
        with precision(bits_for(min(wanted, found[0] + 2 * SPARE_DIGITS) + guard)):
            for nu in section.surveys():
                offsets = nu - nu[(0,) * d]
                scales = np.array([largest(offsets[..., i]) for i in range(d)], object)
                model = Interpolant((offsets / scales).astype(float))
                if model.tail < 1e-2:
                    break
        edges = np.empty((d, 2), object)
        for i, (side, sign) in product(range(d), enumerate((-1, 1))):
            section.progress("locating the edges of the tongue", (2 * i + side) / (2 * d))
            peaks = [_extreme(section, t, i, sign, wanted) for t in _peaks(sign * nu[..., i])]
            edges[i, side] = max(peaks, key=lambda x: (sign * x).mid())
        low, high = (((edges[:, side] - nu[(0,) * d]) / scales).astype(float) for side in (0, 1))
        size = _REGION_GRID[d]
        grid = np.array(list(product(np.arange(size) / size, repeat=d)))
        shape = ((model(grid)[0] - low) / (high - low)).reshape((size,) * d + (d,))
        drift = tuple((flat[i] + a, flat[i] + b) for i, (a, b) in enumerate(edges))
        return Extent(drift, shape, model.tail >= 1e-2)


def _unresolved(section: Section, flat: Array, wanted: float) -> Extent:
    """Both edges as one ball, for a tongue that may have no width in some component."""
    d = section.rotation.dof
    turns = [as_turns(np.array([t, 3 * t][:d])) for t in (0.0, 0.21, 0.66)]
    orbits = [section.solve(t) for t in turns]
    drifts = []
    for i in range(d):
        spread = largest(np.array([(orbit.nu[i] - orbits[0].nu[i]).mid() for orbit in orbits]))
        noise = arb(10) ** -int(min(wanted, orbits[0].digits))
        ball = flat[i] + orbits[0].nu[i] + arb(0, 4 * spread + noise)
        drifts.append((ball, ball))
    return Extent(tuple(drifts), np.empty((0,) * d + (d,)))
