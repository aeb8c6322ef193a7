"""The defining engine: a trigonometric polynomial is a FLINT polynomial of complex balls.

Mode m is the power m₁·stride + m₂ of the variable, with a stride that keeps rows apart. A
polynomial of weight w is multiplied by the power w·reach, which makes every power non-negative.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from hiprec_tori.balls.precision import current_bits, log2_size
from hiprec_tori.lindstedt.divisors import inverse_divisors
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.packed import NOTHING, Packed, pack, whole_limbs
from hiprec_tori.model.forces import Mode
from hiprec_tori.model.problem import Problem


class Polynomial(NamedTuple):
    weight: int
    shifted: acb_poly


def _strides(modes: Modes) -> tuple[int, ...]:
    return (2 * modes.top * max(abs(k[-1]) for k in modes.forces) + 1, 1)[-modes.dof :]


def reach(modes: Modes) -> int:
    """The highest power among the modes of the force."""
    return max(abs(sum(map(int.__mul__, k, _strides(modes)))) for k in modes.forces)


def flint_bytes(modes: Modes, bits: int) -> float:
    """The memory of the polynomials of all orders. A ball takes 96 bytes, plus its digits."""
    polynomials = modes.top * (modes.dof + 2 * len(modes.forces))
    filled = float(modes.most(np.linspace(1, modes.top, 100)).mean())
    return polynomials * (96 * modes.top * reach(modes) + filled * (bits / 4 + 32))


class FlintEngine:
    """``recursion.Engine`` at the ambient precision."""

    def __init__(self, problem: Problem, modes: Modes, certified: bool) -> None:
        self._problem, self._modes, self._certified = problem, modes, certified
        self._strides, self._reach = np.array(_strides(modes)), reach(modes)

    @cached_property
    def _divisors(self) -> list[list[acb]]:
        return inverse_divisors(self._problem, self._modes.distinct[0], current_bits())

    def _real(self, weight: int, half: Sequence[acb]) -> Polynomial:
        """The real polynomial with these coefficients on the half modes."""
        centre = weight * self._reach
        coefficients = [acb(0)] * (2 * centre + 1)
        for power, c in zip((self._modes.half(weight) @ self._strides).tolist(), half, strict=True):
            coefficients[centre - power], coefficients[centre + power] = c.conjugate(), c
        return Polynomial(weight, acb_poly(coefficients))

    def _half(self, f: Polynomial, sign: int = 1) -> list[acb]:
        """The coefficients on the half modes, or on their opposites."""
        powers = f.weight * self._reach + sign * self._modes.half(f.weight) @ self._strides
        return [f.shifted[power] for power in powers.tolist()]

    def _kept(self, coefficients: list[acb]) -> list[acb]:
        return coefficients if self._certified else [c.mid() for c in coefficients]

    def wave(self, k: Mode) -> Polynomial:
        return Polynomial(1, acb_poly([0] * (self._reach + int(self._strides @ k)) + [1]))

    def combine(self, terms: Sequence[tuple[Any, Polynomial]]) -> Polynomial:
        return Polynomial(terms[0][1].weight, sum((f.shifted * c for c, f in terms), acb_poly()))

    def real_part(self, terms: Sequence[tuple[acb, Polynomial]]) -> Polynomial:
        f = self.combine(terms)
        pairs = zip(self._half(f), self._half(f, -1), strict=True)
        return self._real(f.weight, [(plus + minus.conjugate()) / 2 for plus, minus in pairs])

    def mean(self, f: Polynomial) -> arb:
        return f.shifted[f.weight * self._reach].real

    def solve(self, component: int, f: Polynomial) -> Polynomial:
        rows = self._modes.distinct[1][f.weight % 2].tolist()
        half = [
            c * self._divisors[component][row] for c, row in zip(self._half(f), rows, strict=False)
        ]
        return self._real(f.weight, self._kept(half))

    def products(self) -> Callable[[Sequence[Polynomial], Sequence[Polynomial]], Polynomial]:
        def next_sum(f: Sequence[Polynomial], b: Sequence[Polynomial]) -> Polynomial:
            n = len(f)
            total = sum((f[h].shifted * b[n - 1 - h].shifted for h in range(n)), acb_poly())
            return Polynomial(n + 1, acb_poly(self._kept((total * (acb(0, 1) / n)).coeffs())))

        return next_sum

    def pack(self, f: Polynomial) -> Packed:
        half = self._half(f)
        size = max(NOTHING, *(log2_size(c) for c in half if c.is_finite()))
        return pack(half, 0 if size == NOTHING else whole_limbs(size - current_bits()))

    def unpack(self, packed: Packed, weight: int) -> Polynomial:
        return self._real(weight, packed.balls())

    def freeze(self, f: Polynomial) -> Any:
        return f.weight, tuple(f.shifted.coeffs())

    def thaw(self, data: Any) -> Polynomial:
        return Polynomial(data[0], acb_poly(list(data[1])))
