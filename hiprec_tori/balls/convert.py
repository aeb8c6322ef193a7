"""Balls to and from other number types."""

from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from hiprec_tori.errors import InputError


def rational_ball(x: Fraction | int) -> arb:
    """A ball at the ambient precision that holds a rational."""
    return arb(fmpq(x.numerator, x.denominator))


def midpoint_fraction(x: arb) -> Fraction:
    """The exact midpoint of a finite ball."""
    mantissa, exponent = x.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _map_balls(value: Any, convert: Any) -> Any:
    if isinstance(value, arb | acb):
        return convert(value)
    if isinstance(value, dict):
        return {key: _map_balls(item, convert) for key, item in value.items()}
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        raise InputError(f"expected balls or sequences of balls, not {type(value).__name__}")
    return [_map_balls(item, convert) for item in value]


def to_mpmath(value: Any) -> Any:
    """The midpoints of a ball, or of nested sequences or dicts of balls, as mpmath numbers.

    No digit is lost, whatever mpmath's precision; the radii are dropped.
    """
    import mpmath
    from mpmath.libmp import fnan, from_man_exp

    def raw(x: arb) -> Any:
        return from_man_exp(*map(int, x.mid().man_exp())) if x.is_finite() else fnan

    def convert(x: arb | acb) -> Any:
        if isinstance(x, acb):
            return mpmath.mp.make_mpc((raw(x.real), raw(x.imag)))
        return mpmath.mp.make_mpf(raw(x))

    return _map_balls(value, convert)


def to_numpy(value: Any) -> Any:
    """The midpoints of a ball, or of nested sequences of balls, as a float64 or complex array."""
    import numpy as np

    plain = _map_balls(value, lambda x: complex(x) if isinstance(x, acb) else float(x))
    return plain if isinstance(plain, dict) else np.array(plain)
