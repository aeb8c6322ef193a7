"""Where the largest residue over one Arnold tongue reaches its critical level.

The *growth* of an orbit is the largest real part of an eigenvalue of its residue matrix: in 2D,
1 + λ^q − trace. The critical level is 1. For λ = 1 that is Greene's residue 1/4, and for λ < 1
it is where the map on the circle first has a zero derivative.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hiprec_tori.errors import ComputationError
from hiprec_tori.orbits.continuation import Family, Sketch, Stalled
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.rotation import phase_matrix, resonant_modes

# Phases surveyed, in turns of the resonant angles: a regular grid, and a Fibonacci lattice.
_SURVEYS = {
    1: np.arange(12)[:, None] / 12,
    2: np.arange(21)[:, None] * np.array([1, 13]) % 21 / 21,
}
_FIRST_PHASE = 0.09  # off the symmetry lines and off the zeros of the residue
_LARGEST_EPSILON = 200  # in units of the family's scale
_CURVE_POINTS = 7


class Crossing(NamedTuple):
    """The ε of the crossing and its numerical error; rows (ε, growth) at the phase that gives it.

    ``folded`` says that an orbit ceased to exist before any reached the level.
    """

    epsilon: float
    error: float
    folded: bool
    curve: Array


def _eigenvalues(sketch: Sketch) -> Array:
    try:
        return np.linalg.eigvals(sketch.system.residue_matrix())
    except np.linalg.LinAlgError:
        return np.array([math.inf])


def growth(sketch: Sketch) -> float:
    """The quantity whose maximum over the tongue is brought to 1."""
    return float(_eigenvalues(sketch).real.max())


def _size(sketch: Sketch) -> float:
    return float(np.abs(_eigenvalues(sketch)).max())


class _Search:
    def __init__(self, family: Family, tolerance: float) -> None:
        self.family, self.tolerance = family, tolerance
        modes = resonant_modes(family.model, family.rotation)
        self.cell = math.tau * np.array(phase_matrix(modes), float)
        self.order = min(sum(map(abs, k)) for k in modes)
        """Residues grow roughly as ε to this power."""
        self.folded = False

    def approach(self) -> Sketch:
        """An orbit whose residue is well above rounding but short of the level."""
        family = self.family
        start = family.flat(self.cell @ np.full(len(self.cell), _FIRST_PHASE))
        with suppress(Stalled):
            for sketch in family.follow(start, _LARGEST_EPSILON * family.scale):
                if (
                    _size(sketch) > 0.1
                    and _size(sketch := family.move(sketch, sketch.epsilon)) > 0.1
                ):
                    start = start if _size(sketch) > 0.6 and start.epsilon else sketch
                    break
                start = sketch
            else:
                raise ComputationError(
                    f"the {family.rotation} orbits stay stable up to epsilon = {start.epsilon:.4g}"
                )
        return self.level(family.move(start, start.epsilon), _size, 0.4, 0.5)

    def level(
        self, sketch: Sketch, measure: Callable[[Sketch], float], level: float, tolerance: float
    ) -> Sketch:
        """Change ε at a fixed phase until log(measure/level) is within the tolerance of zero."""

        def excess(orbit: Sketch) -> float:
            return math.log(max(measure(orbit), 1e-9) / level)

        low, high, value = 0.0, math.inf, excess(sketch)
        slope = self.order / sketch.epsilon
        self.folded = False
        for _ in range(40):
            here = sketch.epsilon
            low, high = (here, high) if value < 0 else (low, here)
            if abs(value) <= tolerance:
                break
            if (high - low) * self.order <= min(tolerance, 0.01) * low:
                self.folded = value < -0.1
                break
            trial = min(here - float(np.clip(value, -2, 3)) / slope, 1.5 * here)
            trial = trial if low < trial < high else (low + high) / 2
            try:
                moved = self.family.move(sketch, trial)
            except Stalled as stall:
                if trial < here:
                    raise
                sketch, value = stall.last, excess(stall.last)
                if value < 0:
                    self.folded = True
                    break
                continue
            secant = (excess(moved) - value) / (trial - here)
            slope = secant if secant > 0.05 * slope else slope / 2
            sketch, value = moved, excess(moved)
        return sketch

    def _shifted(self, sketch: Sketch, turns: Array) -> Sketch:
        """The orbit at another phase, or the last one on the way to it."""
        try:
            return self.family.move(sketch, sketch.epsilon, sketch.target + self.cell @ turns)
        except Stalled as stall:
            return stall.last

    def survey(self, sketch: Sketch) -> Sketch:
        """The orbit of largest growth on a grid of phases through this one."""
        best = here = sketch
        for turns in _SURVEYS[len(self.cell)][1:]:
            origin = here if len(self.cell) == 1 else sketch  # on a line, each leads to the next
            offset = np.linalg.solve(self.cell, sketch.target - origin.target) + turns
            here = self._shifted(origin, offset - np.round(offset))
            best = max(best, here, key=growth)
        return best

    def climb(self, sketch: Sketch, spacing: float) -> Sketch:
        """Raise the growth by fitting a parabola along each resonant angle in turn."""
        for axis in spacing * np.eye(len(self.cell)):
            left, right = self._shifted(sketch, -axis), self._shifted(sketch, axis)
            a, b, c = growth(left), growth(sketch), growth(right)
            found = [sketch, left, right]
            if a + c < 2 * b:
                peak = float(np.clip((c - a) / (2 * (2 * b - a - c)), -3, 3))
                if abs(peak) > 1e-4:
                    found.append(self._shifted(sketch, peak * axis))
            sketch = max(found, key=growth)
        return sketch

    def curve(self, sketch: Sketch) -> Array:
        """The growth on both sides of the crossing, as far as the orbit can be followed."""
        rows = [(sketch.epsilon, growth(sketch))]
        for exponents in ([0.7], -np.geomspace(0.7, 9, _CURVE_POINTS - 2)):
            here = sketch
            with suppress(Stalled):
                for exponent in exponents:
                    here = self.family.move(here, sketch.epsilon * math.exp(exponent / self.order))
                    rows.append((here.epsilon, growth(here)))
        return np.array(sorted(rows))


def find_crossing(family: Family, tolerance: float) -> Crossing:
    """The least ε at which an orbit of the tongue has growth 1, to ``tolerance`` in the growth."""
    search = _Search(family, tolerance)
    best = search.survey(search.approach())
    gain = 0.0
    for _ in range(4):
        best = search.level(best, growth, 1, 0.05)
        spacing = 1 / 16
        for _ in range(8):
            before = growth(best)
            best = search.climb(best, spacing)
            gain = abs(growth(best) - before)
            best = search.level(best, growth, 1, tolerance)
            if search.folded or (gain < tolerance and spacing**4 < tolerance):
                break
            spacing = max(spacing / 4, 1 / 1024)
        rival = search.survey(best)
        if growth(rival) <= growth(best) + 2 * tolerance:
            break
        best, gain = rival, growth(rival) - growth(best)
    miss = gain + (1 if search.folded else abs(growth(best) - 1))
    error = best.epsilon * min(miss, 1) / search.order
    return Crossing(best.epsilon, error, search.folded, search.curve(best))
