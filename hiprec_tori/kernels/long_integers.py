"""Sums of products of long integers, sixteen at a time, in the arrays of ``balls.limbs``.

Both kernels drop the lowest ``cut`` limbs of their result and skip all but the top three of the
dropped columns. A column is below 2^77, so those skipped weigh under 2^−34 of a unit, and the
result is within 0.51 of the truth. With ``cut`` ≤ 0 it is exact. The result must fit in ``out``.
"""

from typing import Any

from hiprec_tori.balls.limbs import LIMB_BITS
from hiprec_tori.kernels.compiled import inner, kernel
from hiprec_tori.kernels.vectors import (
    LANES,
    add,
    load,
    low,
    pointer_to,
    shift_down,
    shift_up,
    signed_product,
    splat,
    store,
    sub,
    wide_splat,
    widen,
)

QUOTIENT_BITS = 49
MAX_PRIMES = 2**14 - 1
_KEPT_COLUMNS = 3
_RUN = 32  # products of up to 2^57 that a 64-bit sum takes between carries


@inner
def _column(carry: Any, x: Any, i: int, y: Any, j: int, step: int, count: int) -> tuple[Any, Any]:
    """carry + Σ x[i + 16t]·y[j + step·t], as a signed limb and the carry out of it."""
    half, onward = wide_splat(1 << LIMB_BITS - 1), wide_splat(0)
    while True:
        for _ in range(min(count, _RUN)):
            carry = add(carry, signed_product(load(x, i), load(y, j)))
            i, j = i + LANES, j + step
        above = shift_down(add(carry, half), LIMB_BITS)
        carry, onward = sub(carry, shift_up(above, LIMB_BITS)), add(onward, above)
        count -= _RUN
        if count <= 0:
            return low(carry), onward


@kernel
def add_product(out: Any, x: Any, y: Any, cut: int, first: int, last: int) -> None:
    """out += x·y / 2^(28·cut), on the blocks from ``first`` up to ``last``.

    ``out`` and ``x`` have a leading axis of parts. A ``y`` of one block multiplies every block.
    """
    po, px, py = pointer_to(out.ctypes.data), pointer_to(x.ctypes.data), pointer_to(y.ctypes.data)
    size, nx, ny = out.shape[2], x.shape[2], y.shape[1]
    for part in range(out.shape[0]):
        for block in range(first, last):
            at_out = ((part * out.shape[1] + block) * size - cut) * LANES
            at_x = (part * x.shape[1] + block) * nx * LANES
            at_y = block * ny * LANES if y.shape[0] > 1 else 0
            carry = wide_splat(0)
            for c in range(max(0, cut - _KEPT_COLUMNS), cut + size):
                if c >= cut:
                    carry = add(carry, widen(load(po, at_out + c * LANES)))
                t = max(0, c - ny + 1)
                i, j = at_x + t * LANES, at_y + (c - t) * LANES
                limb, carry = _column(carry, px, i, py, j, -LANES, min(c + 1, nx) - t)
                if c >= cut:
                    store(po, at_out + c * LANES, limb)


@kernel
def reconstruct(
    out: Any, digits: Any, cofactors: Any, fractions: Any, cut: int, first: int, last: int
) -> None:
    """The Chinese remainder theorem: out = (Σ yᵢ·M/pᵢ − q·M) / 2^(28·cut), for |result| < M/4.

    digits[part, block, i] holds yᵢ, with one spare row for q = round(Σ yᵢ/pᵢ). fractions[i] is
    ⌊2^49/pᵢ⌋; cofactors[limb, i] is M/pᵢ, and then −M, in every lane.
    """
    po, pd = pointer_to(out.ctypes.data), pointer_to(digits.ctypes.data)
    pc = pointer_to(cofactors.ctypes.data)
    size, rows = out.shape[2], digits.shape[2]
    for part in range(out.shape[0]):
        for block in range(first, last):
            at_out = ((part * out.shape[1] + block) * size - cut) * LANES
            at = (part * digits.shape[1] + block) * rows * LANES
            turns = wide_splat(1 << QUOTIENT_BITS - 1)
            for i in range(rows - 1):
                turns = add(turns, signed_product(load(pd, at + i * LANES), splat(fractions[i])))
            store(pd, at + (rows - 1) * LANES, low(shift_down(turns, QUOTIENT_BITS)))
            carry = wide_splat(0)
            for c in range(max(0, cut - _KEPT_COLUMNS), cut + size):
                count = rows if c < cofactors.shape[0] else 0
                limb, carry = _column(carry, pd, at, pc, c * rows * LANES, LANES, count)
                if c >= cut:
                    store(po, at_out + c * LANES, limb)
