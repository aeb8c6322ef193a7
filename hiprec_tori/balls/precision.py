"""The only place that sets FLINT's process-wide precision."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from flint import acb, arb, ctx

from hiprec_tori.errors import check_integer

DEFAULT_DIGITS = 60
MAX_DIGITS = 100_000
BITS_PER_DIGIT = math.log2(10)


def bits_for(digits: float) -> int:
    """Bits that hold this many decimal digits."""
    return math.ceil(digits * BITS_PER_DIGIT)


def digits_for(bits: float) -> int:
    """Whole decimal digits that this many bits hold."""
    return math.floor(bits / BITS_PER_DIGIT)


def check_digits(digits: object, name: str = "digits") -> int:
    """A user's count of digits, validated."""
    return check_integer(digits, name, 1, MAX_DIGITS)


def current_bits() -> int:
    """The ambient precision."""
    return int(ctx.prec)


@contextmanager
def precision(bits: int, *, series_terms: int | None = None) -> Iterator[None]:
    """Work at ``bits``; ``series_terms`` also sets where FLINT truncates power series."""
    before = ctx.prec, ctx.cap
    ctx.prec = max(2, int(bits))
    if series_terms is not None:
        ctx.cap = series_terms
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def log2_size(x: arb | acb) -> float:
    """log₂ of the largest modulus in a ball, at any exponent; −inf for an exact zero."""
    if not x.is_finite():
        return math.inf
    with precision(53):
        mantissa, exponent = x.abs_upper().mid().man_exp()
    return math.log2(int(mantissa)) + int(exponent) if mantissa else -math.inf


def accurate_digits(x: arb | acb, scale: arb | acb | None = None) -> float:
    """Decimal digits by which the radius lies below ``scale`` (by default, below the midpoint)."""
    if not x.is_finite():
        return -math.inf
    if x.is_exact():
        return math.inf
    size = log2_size((x if scale is None else scale).mid())
    return (size - log2_size(x.rad())) / BITS_PER_DIGIT
