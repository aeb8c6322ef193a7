"""The fast engine: packed balls, multiplied in the compiled kernels.

A complex polynomial is held as its real and imaginary parts, two real polynomials.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb

from hiprec_tori.balls.limbs import LIMB_BITS
from hiprec_tori.kernels.online import Buffer
from hiprec_tori.lindstedt.fixed_point import Diagonal, Rounding, Scalar, combination, to_bits
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.ntt_products import ProductSums
from hiprec_tori.lindstedt.packed import Packed, pack
from hiprec_tori.lindstedt.schedule import Schedule
from hiprec_tori.model.forces import Mode


class Polynomial(NamedTuple):
    """One part if real, two if complex."""

    weight: int
    parts: tuple[Packed, ...]


class NttEngine:
    """``recursion.Engine``. ``divisors`` has each component's on ``modes.distinct``."""

    def __init__(
        self, modes: Modes, divisors: Sequence[Packed], rounding: Rounding, schedule: Schedule
    ) -> None:
        self._modes, self._rounding, self._schedule = modes, rounding, schedule
        self._divisors = [[Diagonal(d.rows(rows)) for rows in modes.distinct[1]] for d in divisors]
        self._index_for = lru_cache(maxsize=1)(modes.cyclic)
        self._shared = Buffer(schedule.shared_bytes)
        self._amplitudes: dict[int, tuple[acb, Scalar, Scalar]] = {}

    def _scalar(self, value: arb) -> Scalar:
        return Scalar(value, self._rounding.bits)

    def _sum(self, terms: Sequence[tuple[Scalar, Packed]]) -> Packed:
        return combination(terms, terms[0][1].count, self._rounding)

    def wave(self, k: Mode) -> Polynomial:
        there = [tuple(mode) == k for mode in self._modes.half(1).tolist()]
        cos, sin = (
            pack([c * int(at) for at in there], -LIMB_BITS) for c in (acb(0.5), acb(0, -0.5))
        )
        return Polynomial(1, (cos, sin))

    def combine(self, terms: Sequence[tuple[int, Polynomial]]) -> Polynomial:
        total = self._sum([(self._scalar(arb(c)), f.parts[0]) for c, f in terms])
        return Polynomial(terms[0][1].weight, (total,))

    def real_part(self, terms: Sequence[tuple[acb, Polynomial]]) -> Polynomial:
        real_terms: list[tuple[Scalar, Packed]] = []
        for c, b in terms:
            if id(c) not in self._amplitudes:  # balls do not hash; the entry keeps its key alive
                self._amplitudes[id(c)] = c, self._scalar(c.real), self._scalar(-c.imag)
            real_terms += zip(self._amplitudes[id(c)][1:], b.parts, strict=True)
        return Polynomial(terms[0][1].weight, (self._sum(real_terms),))

    def mean(self, f: Polynomial) -> arb:
        place = self._modes.place_of_zero(f.weight)
        return arb(0) if place is None else f.parts[0].balls(place, place + 1)[0].real

    def solve(self, component: int, f: Polynomial) -> Polynomial:
        g = self._divisors[component][f.weight % 2].times(f.parts[0], self._rounding)
        if self._rounding.pinned:
            g = to_bits(g, self._rounding.bits)
        return Polynomial(f.weight, (g,))

    def products(self) -> Callable[[Sequence[Polynomial], Sequence[Polynomial]], Polynomial]:
        kept = Buffer(self._schedule.kept_bytes)
        sums = ProductSums(self._schedule.ends, self._index_for, self._rounding, kept, self._shared)

        def next_sum(f: Sequence[Polynomial], b: Sequence[Polynomial]) -> Polynomial:
            n = len(f)
            for h in range(len(sums), n):
                sums.append(f[h].parts[0], (b[h].parts[0], b[h].parts[1]))
            re, im = sums.latest()
            share = self._scalar(1 / arb(n))
            return Polynomial(n + 1, (self._sum([(-share, im)]), self._sum([(share, re)])))

        return next_sum

    def pack(self, f: Polynomial) -> Packed:
        return f.parts[0]

    def unpack(self, packed: Packed, weight: int) -> Polynomial:
        return Polynomial(weight, (packed,))

    def freeze(self, f: Polynomial) -> Any:
        return tuple(f)

    def thaw(self, data: Any) -> Polynomial:
        return Polynomial(*data)
