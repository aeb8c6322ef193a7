"""The hot sum Σ f_i·g_{m−i} of packed balls: exact on rounded centres, radii bounded apart.

In a block of orders all f are rounded to one unit 2^α and all g to one unit 2^β. With |·| for the
moduli of the centres, the error of each coefficient of a product f·g is at most

    |f| ∗ rad g  +  rad f ∗ |g|  +  rad f ∗ rad g                   (the inputs)
    + 2^α‖g‖₁ + 2^β‖f‖₁ + 2^(α+β)·modes                             (their rounding)

Radii grow so fast with the order that only the terms whose centre factor has a low order matter.
Those are convolved mode by mode. Every other convolution is bounded by ‖a ∗ b‖∞ ≤ ‖a‖₁‖b‖∞.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from hiprec_tori.balls.limbs import LIMB_BITS, limbs_for
from hiprec_tori.kernels.compiled import in_threads
from hiprec_tori.kernels.online import Block, Buffer, Factor, Placing, Triple
from hiprec_tori.kernels.primes import Basis
from hiprec_tori.kernels.radii import add_convolution
from hiprec_tori.lindstedt.fixed_point import Rounding
from hiprec_tori.lindstedt.modes import NEAR, CyclicIndex
from hiprec_tori.lindstedt.packed import (
    NOTHING,
    Bound,
    Packed,
    sum_of_bounds,
    whole_limbs,
    without_top_zeros,
    zeros,
)

_PEAK, _TOTAL, _RADIUS, _RADIUS_TOTAL = range(4)
_NEAR_F = 2  # the recursion weighs f_i·rad g by i/m, so fewer of these terms matter
_HEADROOM = 12  # bits by which the sums may grow in a block before it is set up again

Pair = tuple[Packed, Packed]


def power_sum(exponents: np.ndarray) -> Bound:
    """The sum of 2 to these powers, up to the rounding that ``sum_of_bounds`` allows for."""
    top = int(exponents.max())
    return float(np.ldexp(1.0, np.maximum(exponents - top, -200).astype(np.int32)).sum()), top


class ProductSums:
    """The sums for one f and two partners g; f_i and g_i have weight i + 1.

    ``ends`` are the orders at which blocks end. The results depend on them and on nothing else
    about the run, so a resumed run repeats an uninterrupted one bit for bit.
    """

    def __init__(
        self,
        ends: Sequence[int],
        index_for: Callable[[int], CyclicIndex],
        rounding: Rounding,
        kept: Buffer,
        shared: Buffer,
    ) -> None:
        self._ends, self._index_for, self._rounding = ends, index_for, rounding
        self._buffers = kept, shared
        self._history: list[tuple[Packed, Packed, Packed]] = []
        self._near: list[list[Bound]] = []
        self._norms = np.full((3, 4, ends[-1]), NOTHING, np.int64)  # [f or g, which norm, order]
        self._block: Block | None = None
        self._end = self._capacity = 0
        self._units = 0, 0

    def __len__(self) -> int:
        return len(self._history)

    def append(self, f: Packed, g: Pair) -> None:
        """Take in the factors of the next order."""
        triple = (f, *g)
        self._norms[:, :, len(self._history)] = [
            (x.peak, x.total, x.radius_exponent, x.radius_exponent + (2 * x.count).bit_length())
            for x in triple
        ]
        self._history.append(triple)
        if len(self._history) <= NEAR:
            self._near.append([x.moduli() for x in triple])

    def _scales(self, m: int) -> tuple[int, int]:
        """Rough exponents of the size and the radius of the sum of order m."""
        norms = self._norms[:, :, : m + 1]
        reach = np.maximum(norms[:, _PEAK], norms[:, _RADIUS])
        f, g = reach[0], reach[1:, ::-1]
        radius = max((f + norms[1:, _RADIUS, ::-1]).max(), (norms[0, _RADIUS] + g).max())
        size = (norms[0, _PEAK] + norms[1:, _PEAK, ::-1]).max()
        return int(size if size > NOTHING // 2 else radius), int(radius)

    def _choose_units(self, start: int, end: int) -> tuple[int, int]:
        """α and β for a block, from the orders up to its first sum that does not vanish."""
        first = next(m for m in range(start, end) if self._scales(m)[0] > NOTHING // 2)
        norms = self._norms[:, (_TOTAL, _RADIUS), : first + 1]
        size, radius = self._scales(first)
        decay = 2 * min(0, size - self._scales(first // 2)[0]) * (end - first) // (first + 1)
        finest = self._rounding.finest(size + decay, radius)
        return whole_limbs(finest - norms[1:].max()), whole_limbs(finest - norms[0].max())

    def _factors(self, i: int, index: CyclicIndex) -> Triple:
        placing, (alpha, beta) = Placing(*index.placing(i + 1)), self._units
        f, first, second = (
            Factor(x.limbs, (x.unit - unit) // LIMB_BITS if x.peak > NOTHING else 0, placing)
            for x, unit in zip(self._history[i], (alpha, beta, beta), strict=True)
        )
        return f, first, second

    def latest(self) -> Pair:
        """Both sums of the order last appended."""
        m = len(self._history) - 1
        block = bisect_right(self._ends, m)
        start, end = self._ends[block - 1] if block else 0, self._ends[block]
        index = self._index_for(end + 1)
        placing = Placing(*index.placing(m + 2))
        size, radius = self._scales(m)
        if size <= NOTHING // 2:
            self._block = None
            return zeros(placing.modes), zeros(placing.modes)
        if end != self._end:
            self._block, self._end, self._units = None, end, self._choose_units(start, end)

        alpha, beta = self._units
        count_bits = (2 * placing.modes).bit_length()
        f_totals = np.maximum(self._norms[0, _TOTAL, : m + 1], alpha + count_bits)
        g_peaks = np.maximum(self._norms[1:, _PEAK, m::-1], beta)
        # Rounding at most doubles each of these norms, so no sum exceeds 2^peak.
        peak = int((f_totals + g_peaks).max()) + 2 + m.bit_length()
        new: Triple | None = self._factors(m, index)
        if self._block is None or peak - alpha - beta > self._capacity:
            basis = Basis(index.length, peak - alpha - beta + _HEADROOM)
            history = [self._factors(i, index) for i in range(m + 1)]
            self._block = Block(history, end, index.places, index.length, basis, *self._buffers)
            self._capacity, new = basis.bits, None

        unit = max(alpha + beta, whole_limbs(self._rounding.finest(size, radius)))
        cut = (unit - alpha - beta) // LIMB_BITS
        sums = self._block.sums(new, placing, cut, limbs_for(peak - unit + 1))

        def finish(partner: int) -> Packed:
            radii: Bound = np.zeros(1), NOTHING
            if self._rounding.certified:
                radii = self._radii(partner, m, index, unit)
            return Packed(placing.modes, without_top_zeros(sums[partner]), unit, *radii)

        first, second = in_threads(finish, range(2), 20 * index.length)
        return first, second

    def _radii(self, partner: int, m: int, index: CyclicIndex, unit: int) -> Bound:
        """The bound in this module's description, plus one unit for rounding the sum."""
        f, g = self._norms[0, :, : m + 1], self._norms[1 + partner, :, m::-1]
        (alpha, beta), (count, row, ahead, _) = self._units, index.placing(m + 2)
        near_f, near_g = min(_NEAR_F, m + 1), min(NEAR, m + 1)
        far = (
            (f[_TOTAL] + g[_RADIUS])[near_f:],
            (f[_RADIUS] + g[_TOTAL])[: m + 1 - near_g],
            f[_RADIUS_TOTAL] + g[_RADIUS],
            alpha + g[_TOTAL],
            beta + f[_TOTAL],
            [alpha + beta + (2 * count * (m + 1)).bit_length(), unit],
        )
        near = [(i, self._near[i][0], self._history[m - i][1 + partner]) for i in range(near_f)]
        near += [(j, self._near[j][1 + partner], self._history[m - j][0]) for j in range(near_g)]
        top = max(exponent + x.radius_exponent for _, (_, exponent), x in near)
        cyclic, dense = np.zeros(index.length), np.empty(2 * index.length)
        for i, (taps, exponent), x in near:
            radii = x.radii if len(x.radii) == x.count else np.full(x.count, x.radii[0])
            factor = 2.0 ** (exponent + x.radius_exponent - top)
            where = index.placing(i + 1), radii, index.placing(m - i + 1), index.places
            add_convolution(cyclic, taps, *where, factor, dense)
        convolved = cyclic[(index.places[row, :count] + ahead % index.length) & index.length - 1]
        return sum_of_bounds([(convolved, top), power_sum(np.concatenate(far))], count)
