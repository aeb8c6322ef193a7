"""Where the largest residue over one Arnold tongue reaches its critical level.

The *growth* of an orbit is the largest real part of an eigenvalue of its residue matrix: in 2D,
1 + λ^q − trace. The critical level is 1. For λ = 1 that is Greene's residue 1/4, and for λ < 1
it is where the map on the circle first has a zero derivative.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hiprec_tori.errors import ComputationError
from hiprec_tori.orbits.continuation import Family, Sketch, Stalled
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.rotation import phase_matrix, resonant_modes

# Phases surveyed, in turns of the resonant angles, as the multiples of one short step: a regular
# grid, and a Fibonacci lattice.
_SURVEYS = {1: (12, (1,)), 2: (34, (3, -5))}
_FIRST_PHASE = 0.09  # off the symmetry lines and off the zeros of the residue
_LARGEST_EPSILON = 200  # in units of the family's scale
_CURVE_POINTS = 7
_MOST_ROUNDS = 25
_WIDEST_SPACING = 1 / 16
_NOISE = 1e-8


class Crossing(NamedTuple):
    """The ε of the crossing and its numerical error; rows (ε, growth) along that peak.

    ``folded`` says that the level was not reached, as when an orbit ceases to exist before it.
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


def _excess(sketch: Sketch) -> float:
    return math.log(min(max(growth(sketch), 1e-9), 1e9))


def _size(sketch: Sketch) -> float:
    return float(np.abs(_eigenvalues(sketch)).max())


class _Search:
    def __init__(self, family: Family) -> None:
        self.family = family
        modes = resonant_modes(family.model, family.rotation)
        self.cell = math.tau * np.array(phase_matrix(modes), float)
        self.order = min(sum(map(abs, k)) for k in modes)
        """Residues grow roughly as ε to this power."""

    def flat(self) -> Sketch:
        """An orbit of generic phase at ε = 0."""
        return self.family.flat(self.cell @ np.full(len(self.cell), _FIRST_PHASE))

    def approach(self) -> Sketch:
        """An orbit whose residue is well above rounding but short of the level."""
        family, below = self.family, self.flat()
        goal = ceiling = _LARGEST_EPSILON * family.scale
        for _ in range(2 * _MOST_ROUNDS):  # march, and bisect after any step that goes too far
            try:
                for sketch in family.follow(below, goal):
                    if _size(sketch) > 0.15:
                        sketch = family.move(sketch, sketch.epsilon)  # a rough orbit may mislead
                    if _size(sketch) > 0.7:
                        ceiling = sketch.epsilon
                        break
                    if _size(sketch) > 0.15:
                        return sketch
                    below = sketch
            except Stalled:
                break
            if below.epsilon == ceiling:
                raise ComputationError(f"the {family.rotation} orbits stay stable at every epsilon")
            if (ceiling - below.epsilon) * self.order < 0.01 * ceiling:
                break
            goal = (below.epsilon + ceiling) / 2
        if not below.epsilon:
            raise Stalled(family.rotation, below, family.scale)
        return family.move(below, below.epsilon)

    def _scaled(self, sketch: Sketch, exponent: float) -> tuple[Sketch, bool]:
        """The orbit of the same phase at ε·e^exponent, and whether it stalled on the way up."""
        epsilon = sketch.epsilon * math.exp(exponent)
        try:
            try:
                return self.family.move(sketch, epsilon), False
            except Stalled:
                if exponent > 0:
                    raise
                return self.family.at(epsilon, sketch.target), False
        except Stalled as stall:
            return stall.last, True

    def rise(self, sketch: Sketch) -> Sketch:
        """Raise ε, climbing in the phase at each step, until the growth passes 1 or orbits fold."""
        stalls = 0
        for _ in range(_MOST_ROUNDS):
            sketch = self.climb(sketch, _WIDEST_SPACING)
            if growth(sketch) >= 1 or stalls == 3:
                break
            exponent = min(0.15 - _excess(sketch), 1) / max(self.order, 4)
            sketch, stalled = self._scaled(sketch, exponent)
            stalls += stalled
        return sketch

    def descend(self, sketch: Sketch, tolerance: float) -> Sketch:
        """Lower ε at a fixed phase until the growth, which must be above 1, is 1."""
        low, high, slope = -math.inf, 0.0, float(max(self.order, 4))
        here, value = 0.0, _excess(sketch)
        for _ in range(_MOST_ROUNDS):
            low, high = (here, high) if value < 0 else (low, here)
            if abs(value) <= tolerance or (high - low) * self.order <= tolerance / 4:
                break
            trial = here - min(value / slope, 2 / max(self.order, 4))
            trial = trial if low < trial < high else (max(low, high - 2 / self.order) + high) / 2
            moved, stalled = self._scaled(sketch, trial - here)
            if stalled:
                return moved
            secant = (_excess(moved) - value) / (trial - here)
            slope = secant if secant > 0 else slope / 4
            sketch, here, value = moved, trial, _excess(moved)
        return sketch

    def _shifted(self, sketch: Sketch, turns: Array) -> Sketch:
        """The orbit at another phase, or the last one on the way to it."""
        try:
            return self.family.move(sketch, sketch.epsilon, sketch.target + self.cell @ turns)
        except Stalled as stall:
            return stall.last

    def survey(self, sketch: Sketch) -> Sketch:
        """The orbit of largest growth on a grid of phases through this one."""
        count, stride = _SURVEYS[len(self.cell)]
        best = here = sketch
        for n in range(1, count):
            offset = np.linalg.solve(self.cell, sketch.target - here.target)
            offset += n * np.array(stride) / count
            here = self._shifted(here, offset - np.round(offset))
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
        """The peak growth on both sides of the crossing, as far as it can be followed."""
        rows = [(sketch.epsilon, growth(sketch))]
        for exponents in ([0.7], -np.geomspace(0.7, 9, _CURVE_POINTS - 2)):
            here = sketch
            with suppress(Stalled):
                for exponent in exponents:
                    here = self.family.move(here, sketch.epsilon * math.exp(exponent / self.order))
                    here = self.climb(here, _WIDEST_SPACING)
                    rows.append((here.epsilon, growth(here)))
        return np.array(sorted(rows))


def onset(family: Family, epsilon: float) -> float | None:
    """If residues are large at ``epsilon``, a lower ε at which they are of moderate size."""
    search = _Search(family)
    with np.errstate(all="ignore"):
        with suppress(Stalled):
            for sketch in family.follow(search.flat(), epsilon):
                if _size(sketch) > 1 and _size(family.move(sketch, sketch.epsilon)) > 1:
                    break
            else:
                return None
        return min(epsilon, search.approach().epsilon)


def find_crossing(family: Family, tolerance: float) -> Crossing:
    """The least ε at which an orbit of the tongue has growth 1, to ``tolerance`` in the growth.

    Once the level is passed, climbs in the phase alternate with descents in ε, so that ε only
    falls. A last survey guards against a higher peak elsewhere.
    """
    search = _Search(family)
    with np.errstate(all="ignore"):
        best = search.rise(search.survey(search.approach()))
        spacing, finest, miss = _WIDEST_SPACING, tolerance**0.25 / 16, 1.0
        for _ in range(_MOST_ROUNDS):
            if growth(best) > 1:
                best = search.descend(best, tolerance / 2)
            higher = search.climb(best, spacing)
            gain = growth(higher) - growth(best)
            if gain <= tolerance and spacing <= 2 * finest:
                higher = search.survey(higher)
                gain = growth(higher) - growth(best)
                spacing = _WIDEST_SPACING
                if gain <= tolerance:
                    miss = gain + abs(growth(best) - 1)
                    break
            elif gain < 20 * spacing**2 or gain <= tolerance:
                spacing = max(spacing / 4, finest)
            best, miss = higher, abs(growth(higher) - 1)
        error = best.epsilon * min(max(miss, _NOISE), 1) / search.order
        return Crossing(best.epsilon, error, miss > 0.1, search.curve(best))
