"""A user's power series, in a form that can be evaluated afresh at any precision."""

import sys
from collections.abc import Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from numbers import Complex, Real
from os import PathLike
from typing import Any, TypeAlias

from flint import acb, arb

from hiprec_tori.balls.convert import midpoint_fraction, rational_ball
from hiprec_tori.errors import InputError, quoted
from hiprec_tori.model.exact import Exact, exact
from hiprec_tori.pade.polynomials import Ball

Part: TypeAlias = Fraction | Exact | arb
"""A rational, an irrational formula, or a ball with a radius."""
Gaussian = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Coefficients:
    """The real and imaginary part of each term, from order 0."""

    parts: tuple[tuple[Part, Part], ...]

    def balls(self) -> list[Ball]:
        """The terms at the ambient precision: arb if all are real, else acb."""
        if all(_is_zero(im) for _, im in self.parts):
            return [_ball(re) for re, _ in self.parts]
        return [acb(_ball(re), _ball(im)) for re, im in self.parts]

    def rationals(self) -> list[Gaussian] | None:
        """The terms, if every one is exactly a Gaussian rational."""
        found = [
            (re, im)
            for re, im in self.parts
            if isinstance(re, Fraction) and isinstance(im, Fraction)
        ]
        return found if len(found) == len(self.parts) else None

    def known_bits(self) -> int | None:
        """The relative accuracy of the best ball among the terms; None if there is no ball."""
        balls = [part for pair in self.parts for part in pair if isinstance(part, arb)]
        return max((int(ball.rel_accuracy_bits()) for ball in balls), default=None)

    def leading_zeros(self) -> int:
        """How many of the first terms are exactly zero."""
        nonzero = (n for n, pair in enumerate(self.parts) if not all(map(_is_zero, pair)))
        return next(nonzero, len(self.parts))


def read_series(values: Any) -> Coefficients:
    """Real or complex numbers of any supported type; a complex one may be a pair (re, im)."""
    if hasattr(values, "coeffs") and type(values).__module__.startswith("flint"):
        values = values.coeffs()
    if isinstance(values, str | bytes | PathLike | Mapping | Set) or not hasattr(
        values, "__iter__"
    ):
        raise InputError(
            f"coefficients must be a sequence of numbers from order 0, not {quoted(values)}; "
            "read_coefficients reads them from a file"
        )
    parts = []
    for order, value in enumerate(values):
        re, im = split(value)
        name = f"the coefficient of order {order}"
        parts.append((_part(re, name), _part(im, name)))
    if not parts:
        raise InputError("there are no coefficients; give at least the one of order 0")
    return Coefficients(tuple(parts))


def split(value: Any) -> tuple[Any, Any]:
    """The real and imaginary part of a number of any supported type."""
    if isinstance(value, tuple | list) and len(value) == 2:
        return value[0], value[1]
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr):
        return value.as_real_imag() if value.is_number else (value, 0)
    is_complex = isinstance(value, Complex) and not isinstance(value, Real)
    if is_complex or isinstance(value, acb) or hasattr(value, "_mpc_"):
        return value.real, value.imag
    return value, 0


def _part(value: Any, name: str) -> Part:
    if type(value) in (int, Fraction):
        return Fraction(value)
    if isinstance(value, arb):
        if not value.is_finite():
            raise InputError(f"{name} is not finite")
        return midpoint_fraction(value) if value.is_exact() else value
    number = exact(value, name)
    return number if number.rational is None else number.rational


def _is_zero(part: Part) -> bool:
    return isinstance(part, Fraction) and part == 0


def _ball(part: Part) -> arb:
    if isinstance(part, Fraction):
        return rational_ball(part)
    return part.ball() if isinstance(part, Exact) else part
