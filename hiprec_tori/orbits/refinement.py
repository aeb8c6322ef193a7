"""From a float64 orbit to any number of digits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from hiprec_tori.balls.precision import (
    BITS_PER_DIGIT,
    bits_for,
    current_bits,
    log2_size,
    precision,
)
from hiprec_tori.errors import ComputationError
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.iterator import MapIterator
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.orbits.continuation import Sketch
from hiprec_tori.orbits.equations import Evaluation, evaluate
from hiprec_tori.orbits.linear import Array, BallSystem, Gauge, gauge_value
from hiprec_tori.orbits.rotation import Rotation

FLOAT_STEP_DIGITS = 200
"""Up to here a correction costs least from the float64 factors, which give some 12 digits each."""

_balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)


def guard_digits(q: int) -> int:
    """Working digits that rounding in the orbit equations may cost."""
    return 8 + math.ceil(2 * math.log10(q))


def largest(values: Array) -> arb:
    """An upper bound on the moduli in an array of balls."""
    bounds = [arb(x).abs_upper() for x in values.flat]
    return max(bounds, default=arb(0)) if all(x.is_finite() for x in bounds) else arb("inf")


def _digits(values: Array, quick: bool) -> float:
    """−log₁₀ of the largest modulus; ``quick`` if that lies in the range of float64."""
    size = arb(float(np.abs(values.astype(float)).max())) if quick else largest(values)
    return -log2_size(size) / BITS_PER_DIGIT


@dataclass(frozen=True)
class Solution:
    """An orbit in many digits, judged (not proved) right to ``digits`` decimal places."""

    sketch: Sketch
    u: Array
    nu: Array
    digits: float


@dataclass(frozen=True)
class Equations:
    """The orbit equations of one map at one ε. Methods work at the ambient precision."""

    model: StandardMap
    rotation: Rotation
    epsilon: Exact

    def evaluate(self, u: Array, nu: Array, jacobian: bool = False) -> Evaluation:
        """Enclosures of the residuals and, if asked for, of the Jacobian's blocks."""
        iterator = MapIterator.on_ball_arrays(self.model, self.epsilon)
        return evaluate(iterator, self.rotation, u, nu, 2 * arb.pi(), jacobian)

    def lam(self) -> Array:
        """The diagonal of Λ."""
        return np.array([factor.ball() for factor in self.model.lam], object)

    def advance(self) -> Array:
        """The mean momentum 2πp/q."""
        return np.array([2 * arb.pi() * p / self.rotation.q for p in self.rotation.p], object)

    def flat_drift(self) -> Array:
        """μ − ν: the drift at ε = 0."""
        return (1 - self.lam()) * self.advance()

    def system(self, solution: Solution, gauge: Gauge) -> BallSystem:
        """The linearised equations at an orbit."""
        return BallSystem(self.evaluate(solution.u, solution.nu, True).diagonal, self.lam(), gauge)

    def refine(self, start: Sketch | Solution, target: Any) -> Solution:
        """Correct an orbit until only the guard digits of the ambient precision are in doubt.

        ``target`` is the value, in balls, of the gauge in which ``start`` was found. Success means
        that the residual of all q steps and the correction that it calls for are both that small.
        """
        if isinstance(start, Sketch):
            start = Solution(start, _balls(start.u), _balls(start.nu), 8)
        sketch, u, nu, known = start.sketch, start.u, start.nu, start.digits
        gauge, bits, guard = sketch.system.gauge, current_bits(), guard_digits(len(u))
        goal = bits / BITS_PER_DIGIT - guard
        by_floats, setbacks = True, 0
        while setbacks < 4:
            by_floats = by_floats and (goal <= FLOAT_STEP_DIGITS or known < FLOAT_STEP_DIGITS / 3)
            reach = known + 45 if by_floats else 4 * max(known, 8)
            if not by_floats and reach < goal:
                reach = min(reach, goal / 2 + guard)
            with precision(min(bits, bits_for(reach + guard))):
                full = current_bits() == bits
                found = self.evaluate(u, nu, jacobian=not by_floats)
                miss = np.array(target, object) - gauge_value(gauge, u, nu)
                if by_floats:
                    sources = found.residual.astype(float)
                    v, shift = sketch.system.solve(-sources, miss.astype(float))
                else:
                    sources = found.residual
                    v, shift = BallSystem(found.diagonal, self.lam(), gauge).solve(-sources, miss)
                del found
                correct = min(_digits(x, by_floats) for x in (v, shift, sources))
                if full and correct >= goal + 1:
                    return Solution(sketch, u, nu, min(correct - 1, goal + guard / 2))
                if not correct > 1:
                    break
                if correct < known + 2 and known > 8:
                    setbacks += not by_floats
                    by_floats = False
                u, nu, known = midpoints(u + v), midpoints(nu + shift), min(correct, reach)
        raise ComputationError(
            f"the {self.rotation} orbit is too ill-conditioned at epsilon = {self.epsilon} to be "
            f"refined beyond {max(known, 0):.0f} digits; change epsilon or the phase"
        )
