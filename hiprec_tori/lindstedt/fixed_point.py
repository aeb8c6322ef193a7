"""Linear operations on packed balls in the compiled kernels, with their error bounds.

Each rests on |ab − a′b′| ≤ (|a′| + rad a)·rad b + rad a·|b′| for centres a′ and b′, plus one unit
for each rounded product added to a coefficient (0.51 in each of its two parts).
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from hiprec_tori.balls.limbs import (
    LANES,
    LIMB_BITS,
    blocks_for,
    in_every_lane,
    join_limbs,
    limbs_for,
)
from hiprec_tori.balls.precision import precision
from hiprec_tori.kernels.compiled import in_shares
from hiprec_tori.kernels.long_integers import add_product
from hiprec_tori.lindstedt.packed import (
    NOTHING,
    Bound,
    Packed,
    bound_of,
    in_units,
    sum_of_bounds,
    whole_limbs,
    without_top_zeros,
    zeros,
)

_NO_RADII: Bound = (np.zeros(1), NOTHING)


@dataclass(frozen=True)
class Rounding:
    """How much of a polynomial to keep: ``bits`` below its largest coefficient.

    With a ``guard``, no more than that many bits below its largest radius are kept, so a
    certified run gets cheaper as its radii grow. If not ``certified``, radii are dropped. If
    ``pinned``, P_n keeps exactly ``bits``, rather than whole limbs.
    """

    bits: int
    certified: bool
    guard: int | None = None
    pinned: bool = False

    def finest(self, size: int, radius: int) -> int:
        """The exponent of the last bit worth keeping, given those of the size and the radius."""
        return max(size - self.bits, NOTHING if self.guard is None else radius - self.guard)


class Scalar:
    """A real ball, ready for the kernels."""

    def __init__(self, value: arb, bits: int) -> None:
        with precision(53):
            size, exponent = bound_of(value.abs_upper())
        last = int(value.mid().man_exp()[1]) if value.mid() != 0 else exponent
        self.unit = whole_limbs(max(exponent - bits, last))
        centre, rounded = in_units(value, self.unit)
        self.limbs = in_every_lane(centre)
        self.radius: list[Bound] = [bound_of(value.rad()), (1.0, self.unit if rounded else NOTHING)]
        self.size: Bound = (size, exponent)  # of every number in the ball
        self.peak = exponent + rounded  # of the centre

    def __neg__(self) -> "Scalar":
        opposite = copy(self)
        opposite.limbs = -self.limbs
        return opposite


def _accumulate(
    count: int, peak: int, unit: int, terms: Sequence[tuple[slice, np.ndarray, np.ndarray, int]]
) -> np.ndarray:
    """Limbs in units of 2^unit of a sum below 2^peak; a term is (its parts, x, y, unit of x·y)."""
    blocks, size = blocks_for(count), limbs_for(max(peak - unit, len(terms).bit_length()) + 1)
    out = np.zeros((2, blocks, size, LANES), np.int32)

    def some_blocks(first: int, last: int) -> None:
        for parts, x, y, own in terms:
            add_product(out[parts], x, y, (unit - own) // LIMB_BITS, first, last)

    steps = sum(len(x) * (3 + min(x.shape[2], y.shape[1]) // 2) for _, x, y, _ in terms)
    in_shares(some_blocks, blocks, steps * blocks * size)
    return without_top_zeros(out)


def combination(terms: Sequence[tuple[Scalar, Packed]], count: int, rounding: Rounding) -> Packed:
    """Σ c·f."""
    terms = [(c, f) for c, f in terms if c.size[0] and not f.is_zero]
    if not terms:
        return zeros(count)
    size = max(c.peak + f.peak for c, f in terms)
    radius = max(c.peak + f.radius_exponent for c, f in terms)
    unit = whole_limbs(rounding.finest(size if size > NOTHING // 2 else radius, radius))
    unit = max(unit, min(c.unit + f.unit for c, f in terms))
    products = [(slice(2), f.limbs, c.limbs, c.unit + f.unit) for c, f in terms]
    limbs = _accumulate(count, size + len(terms).bit_length(), unit, products)
    if not rounding.certified:
        return Packed(count, limbs, unit, *_NO_RADII)
    # |cf − c′f′| ≤ |c|·rad f + rad c·|f′|
    errors: list[Bound] = [(1.0, unit) for *_, own in products if own < unit]
    for c, f in terms:
        errors.append((c.size[0] * f.radii, c.size[1] + f.radius_exponent))
        errors += [(value, exponent + f.peak) for value, exponent in c.radius]
    return Packed(count, limbs, unit, *sum_of_bounds(errors, count))


class Diagonal:
    """Multiplication of each coefficient by its own complex ball, the first of ``table`` onward."""

    def __init__(self, table: Packed) -> None:
        self._table = table

    @cached_property
    def _negated(self) -> np.ndarray:
        return -self._table.limbs[1]

    @cached_property
    def _sizes(self) -> Bound:
        """Bounds on each number in each ball."""
        table = self._table
        return sum_of_bounds([table.moduli(), (table.radii, table.radius_exponent)], table.count)

    def times(self, f: Packed, rounding: Rounding) -> Packed:
        """The products, kept as finely as ``f`` itself deserves."""
        if f.is_zero:
            return f
        table, count, own = self._table, f.count, self._table.unit + f.unit
        sizes, scale = self._sizes[0][:count], self._sizes[1]
        size = f.peak if f.peak > NOTHING else f.radius_exponent
        unit = whole_limbs(rounding.finest(size, f.radius_exponent))
        products = [
            (slice(2), f.limbs, table.limbs[0], own),
            (slice(0, 1), f.limbs[1:], self._negated, own),
            (slice(1, 2), f.limbs[:1], table.limbs[1], own),
        ]
        limbs = _accumulate(count, f.peak + scale + math.frexp(sizes.max())[1], unit, products)
        if not rounding.certified:
            return Packed(count, limbs, unit, *_NO_RADII)
        errors = [
            (sizes * f.radii, scale + f.radius_exponent),
            (table.radii[:count], table.radius_exponent + f.peak),
            (2.0, unit),
        ]
        return Packed(count, limbs, unit, *sum_of_bounds(errors, count))

    def real_sum(self, f: Packed, bits: int) -> arb:
        """A ball that holds the real part of the sum of the products."""
        products = self.times(f, Rounding(bits, certified=True))
        centre = join_limbs(products.limbs[0].sum(axis=(0, 2), dtype=np.int64))
        radius, exponent = sum_of_bounds(
            [(float(products.radii.sum()), products.radius_exponent)], 1
        )
        return arb((centre, products.unit)) + arb(0, float(radius[0])) * arb((1, exponent))


def to_bits(f: Packed, bits: int) -> Packed:
    """``f`` rounded to exactly ``bits`` below its largest coefficient, not just to whole limbs."""
    spare = min(f.peak - bits - f.unit, LIMB_BITS - 1)
    if spare <= 0:
        return f
    limbs = f.limbs.copy()
    nearest = limbs[:, :, 0] + (1 << spare - 1) >> spare << spare
    limbs[:, :, 0] = np.minimum(nearest, (1 << LIMB_BITS - 1) - 1)
    radii: Bound = f.radii, f.radius_exponent
    if f.radius_exponent != NOTHING:
        radii = sum_of_bounds([radii, (1.0, f.unit + spare)], f.count)
    return Packed(f.count, without_top_zeros(limbs), f.unit, *radii)
