"""Many complex balls in two arrays: fixed-point midpoints and floating-point radii."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import acb, arb, fmpz

from hiprec_tori.balls.limbs import LANES, LIMB_BITS, blocks_for, from_limbs, to_limbs
from hiprec_tori.balls.precision import precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.results import Record

NOTHING = -(2**28)
"""The exponent that stands for a bound of zero."""

UPWARD = 1 + 2.0**-20
"""Covers rounding to nearest in any chain of under 2^30 operations on non-negative floats."""

_UNDERFLOW = 2.0**-300  # covers all that underflows beside a term of size 1
_TOP_LIMBS = 4

Bound = tuple[Any, int]
"""A non-negative float, or array of them, and the power of 2 that multiplies it."""


def sum_of_bounds(terms: Iterable[Bound], count: int) -> Bound:
    """An upper bound on the sum, as ``count`` floats up to 1 and an exponent.

    The largest entry of each term must lie within 2^±200 of 1, unless its exponent is NOTHING.
    """
    present = [(values, exponent) for values, exponent in terms if exponent > NOTHING // 2]
    if not present:
        return np.zeros(count), NOTHING
    top = max(exponent for _, exponent in present)
    scaled = [values * 2.0 ** (exponent - top) for values, exponent in present]
    total = np.full(count, _UNDERFLOW + sum(x for x in scaled if isinstance(x, float)))
    for values in scaled:
        if not isinstance(values, float):
            total += values
    shift = math.frexp(total.max() * UPWARD)[1]
    total *= math.ldexp(UPWARD, -shift)
    return total, top + shift


def bound_of(x: arb) -> Bound:
    """An exact non-negative ball of at most 53 bits, such as a radius, as a bound."""
    mantissa, exponent = map(int, x.man_exp())
    bits = mantissa.bit_length()
    return (math.ldexp(mantissa, -bits), exponent + bits) if mantissa else (0.0, NOTHING)


def whole_limbs(exponent: float) -> int:
    """The largest exponent up to this one at which limbs begin."""
    return int(exponent // LIMB_BITS) * LIMB_BITS


def in_units(x: arb, unit: int) -> tuple[int, bool]:
    """The midpoint in units of 2^unit, to nearest, and whether that had to round."""
    mantissa, exponent = x.mid().man_exp()
    shift = int(exponent) - unit
    if shift >= 0 or not mantissa:
        return int(mantissa) << max(shift, 0), False
    return (int(mantissa) >> -shift - 1) + 1 >> 1, True


def leading(limbs: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """The moduli of complex integers from their top limbs, and the power of 2 that scales them."""
    top = limbs[:, :, -_TOP_LIMBS:]
    weights = 2.0 ** (LIMB_BITS * np.arange(-top.shape[2], 0))
    parts = weights @ top
    parts *= parts
    return np.sqrt(parts[0] + parts[1]).ravel()[:count], LIMB_BITS * limbs.shape[2]


def without_top_zeros(limbs: np.ndarray) -> np.ndarray:
    """The same complex integers in as few limbs as they need."""
    size = limbs.shape[2]
    while size > 1 and not limbs[:, :, size - 1].any():
        size -= 1
    return np.ascontiguousarray(limbs[:, :, :size])


@dataclass(frozen=True, eq=False, repr=False)
class Packed(Record):
    """``count`` discs: centres (limbs[0] + i·limbs[1])·2^unit, radii ``radii``·2^radius_exponent.

    ``unit`` is a multiple of 28 and the top limb is not zero throughout, unless it is the only
    one. ``radii`` are at most 1; a single one serves every disc.
    """

    kind: ClassVar[str] = "packed"

    count: int
    limbs: np.ndarray
    unit: int
    radii: np.ndarray
    radius_exponent: int

    def moduli(self) -> Bound:
        """Upper bounds on the moduli of the centres."""
        values, exponent = leading(self.limbs, self.count)
        if self.limbs.shape[2] > _TOP_LIMBS:
            values += 2.0 ** (-LIMB_BITS * _TOP_LIMBS)
        values *= UPWARD
        return values, exponent + self.unit

    @cached_property
    def _norms(self) -> tuple[float, int, int]:
        values, exponent = self.moduli()
        largest = float(values.max())
        if largest == 0:
            return -math.inf, NOTHING, NOTHING
        powers = (math.frexp(x)[1] + exponent for x in (largest, 2 * UPWARD * values.sum()))
        return math.log2(largest) + exponent, next(powers), next(powers)

    @property
    def log2_size(self) -> float:
        """log₂ of the largest centre's modulus, to six digits."""
        return self._norms[0]

    @property
    def peak(self) -> int:
        """No centre's modulus exceeds 2^peak."""
        return self._norms[1]

    @property
    def total(self) -> int:
        """The moduli of the centres and of their conjugates sum to at most 2^total."""
        return self._norms[2]

    @property
    def is_zero(self) -> bool:
        """Whether every disc is the point 0."""
        return self.peak == self.radius_exponent == NOTHING

    def balls(self, first: int = 0, last: int | None = None) -> list[acb]:
        """Complex balls that hold the discs from ``first`` up to ``last``."""
        last = self.count if last is None else last
        skipped = first // LANES * LANES
        blocks = self.limbs[:, first // LANES : blocks_for(last)]
        re, im = (from_limbs(part, last - skipped)[first - skipped :] for part in blocks)
        radii = np.broadcast_to(self.radii, self.count)[first:last].tolist()
        with precision(LIMB_BITS * blocks.shape[2] + 64):
            unit, scale = arb((1, self.unit)), arb(0, 1) * arb((1, self.radius_exponent))
            return [
                acb(fmpz(x) * unit + (error := scale * radius), fmpz(y) * unit + error)
                for x, y, radius in zip(re, im, radii, strict=True)
            ]

    def rows(self, chosen: np.ndarray) -> "Packed":
        """The discs at these positions."""
        padded = np.resize(chosen, blocks_for(len(chosen)) * LANES)
        numbers = self.limbs.transpose(1, 3, 0, 2)[padded // LANES, padded % LANES]
        numbers[len(chosen) :] = 0
        limbs = numbers.reshape(-1, LANES, *numbers.shape[1:]).transpose(2, 0, 3, 1)
        radii = self.radii[chosen] if len(self.radii) > 1 else self.radii
        return Packed(len(chosen), without_top_zeros(limbs), self.unit, radii, self.radius_exponent)

    def to_unit(self, exponent: int) -> "Packed":
        """Discs that hold these, without the limbs that lie wholly below 2^exponent."""
        dropped = min((exponent - self.unit) // LIMB_BITS, self.limbs.shape[2] - 1)
        if dropped <= 0:
            return self
        unit = self.unit + dropped * LIMB_BITS
        radii = sum_of_bounds([(self.radii, self.radius_exponent), (1.0, unit)], len(self.radii))
        return Packed(self.count, self.limbs[:, :, dropped:].copy(), unit, *radii)

    def log2_value_radius(self) -> float:
        """log₂ of twice the sum of the radii: the radius of the polynomial's values."""
        total = 2 * self.count * float(self.radii.mean())
        return math.log2(total) + self.radius_exponent if total else -math.inf


def zeros(count: int) -> Packed:
    """This many exact zeros."""
    limbs = np.zeros((2, blocks_for(count), 1, LANES), np.int32)
    return Packed(count, limbs, 0, np.zeros(1), NOTHING)


def pack(balls: Sequence[acb], unit: int) -> Packed:
    """Discs that hold these balls, with centres in units of 2^unit (a multiple of 28)."""
    if not all(ball.is_finite() for ball in balls):
        raise ComputationError(
            "a small divisor cannot be told from zero; give omega and lambda more precisely, or "
            "raise working-digits"
        )
    padding = [0] * (-len(balls) % LANES)
    centres, rounded = [], False
    for parts in ([ball.real for ball in balls], [ball.imag for ball in balls]):
        integers, inexact = zip(*(in_units(part, unit) for part in parts), strict=True)
        centres += [*integers, *padding]
        rounded |= any(inexact)
    limbs = to_limbs(centres)
    mantissas, exponents = map(np.array, zip(*(bound_of(b.rad()) for b in balls), strict=True))
    top = int(exponents.max())
    own = np.ldexp(mantissas, exponents - top), top
    radii = sum_of_bounds([own, (1.0, unit if rounded else NOTHING)], len(balls))
    return Packed(
        len(balls), without_top_zeros(limbs.reshape(2, -1, *limbs.shape[1:])), unit, *radii
    )
