"""Newton's method on a whole orbit in float64, and continuation from the integrable map.

At ε = 0 the orbit u_n = θ is exact whatever the coupling, and ε multiplies the whole force, so one
path switches on the perturbation and the coupling εγ together.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hiprec_tori.errors import ComputationError
from hiprec_tori.model.iterator import MapIterator
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.orbits.equations import evaluate
from hiprec_tori.orbits.linear import Array, FloatSystem, Gauge, gauge_value
from hiprec_tori.orbits.rotation import Rotation

_MOST_ITERATIONS = 9
_MOST_STEPS = 2000
_LONG_PERIOD = 4000
_SHORTEST_STEP = 1e-9


@dataclass(frozen=True)
class Sketch:
    """A periodic orbit in float64, at which the gauge has the value ``target``."""

    epsilon: float
    target: Array
    u: Array
    nu: Array
    force: Array
    system: FloatSystem


class Stalled(ComputationError):
    """A continuation that could go no further than the orbit ``last``."""

    def __init__(self, rotation: Rotation, last: Sketch, goal: float) -> None:
        super().__init__(
            f"the continuation of the {rotation} orbit towards epsilon = {goal:.10g} stopped at "
            f"epsilon = {last.epsilon:.10g}, where the orbit folds back or becomes too unstable to "
            "follow; lower epsilon, or choose another orbit of the tongue with phase"
        )
        self.last = last

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return ComputationError, (str(self),)


def force_bound(model: StandardMap, order: int) -> float:
    """About the largest row sum of the derivative of V of this order."""
    return max(
        sum(
            (abs(float(t.cos[i])) + abs(float(t.sin[i]))) * sum(map(abs, t.k)) ** order
            for t in model.terms
        )
        for i in range(model.dof)
    )


class Family:
    """The orbits of one rotation of one map, for all ε and all phases."""

    def __init__(self, model: StandardMap, rotation: Rotation) -> None:
        self.model, self.rotation = model, rotation
        self._iterator = MapIterator.on_floats(model, 0.0)
        self.lam = np.array(self._iterator.lam)
        self.scale = 1 / (force_bound(model, 1) or 1)
        """The ε at which the force competes with the twist."""
        self._wavelength = min(1, force_bound(model, 1) / (force_bound(model, 2) or 1)) or 1

    def flat(self, phase: Array) -> Sketch:
        """The orbit of this phase at ε = 0."""
        return self._linearise(
            np.zeros((self.rotation.q, 1)) + phase, 0 * phase, 0, "phase", phase
        )[0]

    def _linearise(
        self, u: Array, nu: Array, epsilon: float, gauge: Gauge, target: Array
    ) -> tuple[Sketch, Array]:
        iterator = MapIterator(self._iterator.force, self._iterator.lam, epsilon)
        found = evaluate(iterator, self.rotation, u, nu, math.tau, jacobian=True)
        system = FloatSystem(found.diagonal, self.lam, gauge)
        return Sketch(epsilon, target, u, nu, found.force, system), found.residual

    @np.errstate(all="ignore")  # a diverging iteration may overflow, and is then rejected
    def newton(
        self, u: Array, nu: Array, epsilon: float, gauge: Gauge, target: Array, rough: bool = False
    ) -> tuple[Sketch, float] | None:
        """The orbit near (u, ν) and the rate of the first contraction; None if there is none.

        Corrections must shrink from the start, which keeps the iteration on its branch.
        """
        noise = 4e-15 * (1 + np.abs(u).max()) * max(1, abs(epsilon) / self.scale)
        previous, rate = self._wavelength, 0.0
        for iteration in range(_MOST_ITERATIONS):
            sketch, residual = self._linearise(u, nu, epsilon, gauge, target)
            miss = target - gauge_value(gauge, u, nu)
            error = max(np.abs(residual).max(), np.abs(miss).max() / len(u))
            if error <= noise:
                return sketch, rate
            try:
                v, shift = sketch.system.solve(-residual, miss)
            except np.linalg.LinAlgError:
                return None
            size = float(np.abs(v).max())
            if not size < 0.6 * previous:
                return (sketch, rate) if error < 1000 * noise else None
            rate = size / previous if iteration == 1 else rate
            if rough and iteration and size < 0.02 * previous:
                return Sketch(epsilon, target, u + v, nu + shift, sketch.force, sketch.system), rate
            u, nu, previous = u + v, nu + shift, size
        return None

    def follow(
        self, start: Sketch, epsilon: float, target: Array | None = None
    ) -> Iterator[Sketch]:
        """The orbits along the straight path to (ε, target), or ``Stalled``.

        The last is accurate to rounding; the others only as much as the next step needs.
        """
        target = start.target if target is None else target
        rise, turn = epsilon - start.epsilon, target - start.target
        length = max(abs(rise) / self.scale, np.abs(turn).max() / self._wavelength)
        longest = step = min(1.0, 0.3 / length) if length else 1.0
        here, left, tangent = start, 1.0, None
        for _ in range(_MOST_STEPS):
            try:
                tangent = tangent or here.system.solve(here.force * rise, turn)
            except np.linalg.LinAlgError:
                break
            step = min(step, left)
            rest = left - step if left - step > 1e-12 else 0.0
            found = self.newton(
                here.u + step * tangent[0],
                here.nu + step * tangent[1],
                epsilon - rest * rise,
                here.system.gauge,
                target - rest * turn,
                rough=rest > 0,
            )
            if found is None:
                step /= 3
                if step * length < _SHORTEST_STEP or step < 1e-5 * min(longest, 50 / len(here.u)):
                    break
                continue
            here, left, tangent = found[0], rest, None
            yield here
            if not left:
                return
            reach = longest * max(1, abs(here.epsilon) / self.scale)
            step = min(reach, step * min(2, math.sqrt(0.08 / max(found[1], 1e-9))))
        raise Stalled(self.rotation, here, epsilon)

    def move(self, start: Sketch, epsilon: float, target: Array | None = None) -> Sketch:
        """The end of that path."""
        for sketch in self.follow(start, epsilon, target):
            start = sketch
        return start

    def at(self, epsilon: float, phase: Array) -> Sketch:
        """The orbit of this phase, continued from ε = 0."""
        if self.rotation.dof == 1 and self.rotation.q > _LONG_PERIOD:
            with suppress(Stalled):
                if found := self.newton(*self._from_hull(epsilon, phase), epsilon, "phase", phase):
                    return found[0]
        return self.move(self.flat(phase), epsilon)

    def _from_hull(self, epsilon: float, phase: Array) -> tuple[Array, Array]:
        """A guess (u, ν) that samples the curve through a shorter orbit of nearly this rotation.

        With λ < 1 the steps of a continuation shrink as 1/√q, so only short orbits take them.
        """
        (p,), q = self.rotation.p, self.rotation.q
        near = Fraction(p, q).limit_denominator(q // 8)
        turns, period = near.numerator, near.denominator
        short = Family(self.model, Rotation((turns,), period)).at(epsilon, phase)
        hull = np.empty(period)
        hull[np.arange(period) * (turns % period) % period] = short.u[:, 0]
        finer = np.fft.irfft(np.fft.rfft(hull, norm="forward"), q, norm="forward")
        return finer[np.arange(q) * (p % q) % q, None], short.nu

    def regauged(self, sketch: Sketch, gauge: Gauge) -> Sketch:
        """The same orbit, ready to be continued with another quantity held fixed."""
        target = gauge_value(gauge, sketch.u, sketch.nu)
        return self._linearise(sketch.u, sketch.nu, sketch.epsilon, gauge, target)[0]
