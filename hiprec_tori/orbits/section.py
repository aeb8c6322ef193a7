"""One section of an Arnold tongue: the drift μ(θ) as a function of the phase, at a fixed ε.

Phases are measured in *turns* of the resonant angles k·θ, in which μ has period 1 and, in a thin
tongue, is nearly a sum of first harmonics. Methods work at the ambient precision.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.balls.convert import rational_ball
from hiprec_tori.balls.precision import BITS_PER_DIGIT, bits_for, current_bits, log2_size, precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.orbits.continuation import Family
from hiprec_tori.orbits.limits import require_orbit_memory
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.refinement import Equations, Solution, guard_digits, largest, midpoints
from hiprec_tori.orbits.rotation import phase_matrix, resonant_modes
from hiprec_tori.progress import Progress

SPARE_DIGITS = 20
"""Digits of its own width that a tongue must show to count as resolved."""
GENERIC_TURNS = (0.078125, 0.109375)
_LONGEST_STEP = 0.08


def places(x: arb) -> float:
    """−log₁₀|x|."""
    return -log2_size(x) / BITS_PER_DIGIT


def as_turns(values: Array) -> Array:
    """Floats as exact balls."""
    return np.array([arb(float(x)) for x in values], object)


def solve_small(matrix: Array, right: Array) -> Array:
    """matrix⁻¹·right on midpoints, for a vector ``right``."""
    column = arb_mat([[x] for x in right])
    return midpoints(arb_mat(matrix.tolist()).solve(column, algorithm="approx").entries())


def limited(step: Array) -> Array:
    """A Newton step in turns, kept within the reach of a harmonic's tangent."""
    return np.array([min(max(x, arb(-_LONGEST_STEP)), arb(_LONGEST_STEP)) for x in step], object)


class Section:
    """The orbits of every phase at one ε."""

    def __init__(self, equations: Equations, progress: Progress) -> None:
        self.equations, self.progress = equations, progress
        self.rotation = equations.rotation
        self.family = Family(equations.model, equations.rotation)
        self._cell = phase_matrix(resonant_modes(equations.model, equations.rotation))

    def cell(self) -> Array:
        """∂θ/∂turns."""
        return np.array([[2 * arb.pi() * rational_ball(x) for x in row] for row in self._cell])

    def solve(self, turns: Array, near: Solution | None = None) -> Solution:
        """The orbit of these turns; ``near`` is one of a nearby phase or of fewer digits."""
        phase, epsilon = self.cell() @ turns, float(self.equations.epsilon)
        if near is None:
            return self.equations.refine(self.family.at(epsilon, phase.astype(float)), phase)
        distance = places(largest(midpoints(phase - near.u.sum(axis=0) / len(near.u))))
        if distance > 10:
            return self.equations.refine(replace(near, digits=min(near.digits, distance)), phase)
        sketch = self.family.move(near.sketch, epsilon, phase.astype(float))
        return self.equations.refine(sketch, phase)

    def slope(self, solution: Solution) -> Array:
        """∂μ/∂turns."""
        return midpoints(self.equations.system(solution, "phase").drift_slope() @ self.cell())

    def thinness(self, limit: float, each_drift: bool = False) -> tuple[float, Array] | None:
        """The decimal places at which the tongue shows, and ∂μ/∂turns at a generic phase.

        That is its narrowest direction, or with ``each_drift`` its narrowest component. None if
        it does not show within ``limit`` places.
        """
        q, d, epsilon = self.rotation.q, self.rotation.dof, abs(float(self.equations.epsilon))
        if epsilon == 0 or not any(any(term.k) for term in self.equations.model.terms):
            return None
        # Far below what any force of ordinary size gives, the section must be degenerate.
        limit = min(limit, 200 + d * q * (3 + abs(math.log10(epsilon / self.family.scale))))
        turns, probe, digits = as_turns(np.array(GENERIC_TURNS[:d])), None, 50.0
        while digits <= limit:
            self.progress(f"measuring the tongue at {digits:.0f} digits", digits / limit)
            require_orbit_memory(self.rotation, digits + guard_digits(q), jacobian=True)
            with precision(bits_for(digits + guard_digits(q))):
                probe = self.solve(turns, probe)
                slope = self.slope(probe)
                if each_drift:
                    thinness = max(places(largest(row)) for row in slope)
                else:
                    volume = places(arb_mat(slope.tolist()).det().mid())
                    widest = places(largest(slope))
                    thinness = volume - (d - 1) * widest if widest < math.inf else widest
            if thinness < digits - SPARE_DIGITS:
                return max(thinness, 0), slope
            digits = min(3 * digits, limit) if digits < limit else math.inf
        return None

    def surveys(self, size: int = 8) -> Iterator[Array]:
        """ν on ever finer grids of turns, indexed [turn₁, …, component], while that is cheap."""
        q, d = self.rotation.q, self.rotation.dof
        known: dict[tuple[float, ...], Array] = {}
        while True:
            grid = list(product(np.arange(size) / size, repeat=d))
            for count, turns in enumerate(grid):
                if turns not in known:
                    self.progress("surveying the tongue", count / len(grid))
                    known[turns] = self.solve(as_turns(np.array(turns))).nu
            yield np.array([known[turns] for turns in grid]).reshape((size,) * d + (d,))
            size *= 2
            if size > 8 and (size**d > 256 or q * size**d > 100_000):
                return

    def locate(
        self, turns: Array, nu: Array, accuracy: float, near: Solution | None = None
    ) -> tuple[Array, Solution]:
        """Newton's method for ν(turns) = ``nu``, to ``accuracy`` decimal places of the phase.

        Each step is taken from a fully converged orbit. In a thin tongue the drift cannot simply
        be held fixed in the orbit equations: their second-order terms would swamp its variation.
        """
        for _ in range(60 + current_bits().bit_length()):
            near = self.solve(turns, near)
            try:
                step = solve_small(self.slope(near), nu - near.nu)
            except ZeroDivisionError:
                break
            if places(largest(step)) >= accuracy:
                return turns, near
            turns = midpoints(turns + limited(step))
        raise ComputationError(
            f"no {self.rotation} orbit was found at this drift, which lies at or near an edge of "
            "the tongue; choose the orbit by phase instead"
        )


class Interpolant:
    """The trigonometric polynomial through float values on a grid of turns."""

    def __init__(self, values: Array) -> None:
        d, size = values.ndim - 1, len(values)
        spectrum = np.fft.fftn(values, axes=range(d)) / size**d
        self.modes = np.array(list(product(np.fft.fftfreq(size, 1 / size), repeat=d)))
        self.coefficients = spectrum.reshape(-1, d)
        order, sizes = np.abs(self.modes).max(axis=1), np.abs(self.coefficients)
        self.tail = float(sizes[order >= size // 2 - 1].max() / (sizes[order > 0].max() or 1))
        """The highest harmonics relative to the largest: about the error of interpolation."""

    def __call__(self, turns: Array) -> tuple[Array, Array]:
        """Values [point, component] and slopes [point, component, turn]."""
        waves = np.exp(2j * np.pi * turns @ self.modes.T)
        slopes = np.einsum("pm,mi,mj->pij", waves, self.coefficients, 2j * np.pi * self.modes)
        return (waves @ self.coefficients).real, slopes.real

    def roots(self, level: Array) -> list[Array]:
        """The turns at which the values are ``level``; failing that, one where they nearly are."""
        d = len(level)
        turns = np.array(list(product(np.arange(0.3, 12) / 12, repeat=d)))
        for _ in range(40):
            values, slopes = self(turns)
            steps = (np.linalg.pinv(slopes) @ (level - values)[:, :, None])[:, :, 0]
            turns = turns + np.clip(steps, -0.04, 0.04)
        misses = np.abs(self(turns)[0] - level).max(axis=1)
        if misses.min() > 1e-9:
            slack = (1e-3 + 10 * self.tail) * np.abs(self.coefficients).max()
            return [turns[misses.argmin()]] if misses.min() < slack else []
        # Rounding puts a root on a symmetry line exactly.
        found = {tuple(np.round(t * 2**24) / 2**24 % 1) for t in turns[misses <= 1e-9]}
        return [np.array(t) for t in sorted(found)]
