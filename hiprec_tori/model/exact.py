"""Real numbers that can be evaluated afresh at any precision."""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Rational, Real
from typing import Any

from flint import acb, arb, fmpq, fmpz

from hiprec_tori.balls.convert import midpoint_fraction, rational_ball
from hiprec_tori.balls.precision import current_bits, log2_size, precision
from hiprec_tori.errors import InputError, quoted
from hiprec_tori.model.constants import MAX_RATIONAL_BITS, ball_value, rational_value
from hiprec_tori.model.expressions import fraction_text, normalise, parse, split_list

_GUARD_BITS = 32


@dataclass(frozen=True)
class Exact:
    """A real number, held as the text of a formula. Make one with ``exact``."""

    text: str

    @cached_property
    def rational(self) -> Fraction | None:
        """The value, if the formula is plainly rational."""
        return rational_value(parse(self.text))

    def ball(self) -> arb:
        """A ball that holds the number, at the ambient precision."""
        if self.rational is not None:
            return rational_ball(self.rational)
        bits = current_bits()
        for guard in (_GUARD_BITS, bits + 1024):  # the second try is for formulas that cancel
            with precision(bits + guard):
                value = ball_value(parse(self.text))
            if value.rel_accuracy_bits() >= bits:
                break
        return +value

    def __float__(self) -> float:
        with precision(128):
            return float(self.ball())

    def __str__(self) -> str:
        return self.text


def formula_text(value: Any) -> str:
    """The formula for a number of any supported type, or for a sympy expression."""
    if isinstance(value, str | Exact):
        return normalise(str(value))
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic):
        from hiprec_tori.model.symbolic import from_sympy

        return from_sympy(value)
    if isinstance(value, arb):
        if not value.is_finite():
            raise InputError("the ball is not finite")
        mid, rad = (fraction_text(midpoint_fraction(x)) for x in (value, value.rad()))
        return mid if value.is_exact() else f"ball({mid}, {rad})"
    if isinstance(value, fmpz | fmpq):
        return str(value)
    if isinstance(value, Rational) and not isinstance(value, bool):
        return fraction_text(Fraction(int(value.numerator), int(value.denominator)))
    if type(value).__name__ == "constant" and hasattr(value, "_mpf_"):
        known = {"pi": "pi", "e = exp(1)": "e", "Golden ratio phi": "1+golden", "ln(2)": "log(2)"}
        if value.name in known:
            return known[value.name]
    if hasattr(value, "_mpf_"):  # mpmath's mpf and gmpy2's mpfr
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa and value != 0:
            raise InputError(f"{value} is not a finite number")
        return fraction_text((-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent))
    if (isinstance(value, Real) and not isinstance(value, bool)) or hasattr(value, "as_tuple"):
        return str(value).lower()  # a float or Decimal stands for the decimal it prints as
    raise InputError(f"expected a real number or a formula, not {quoted(value)}")


def exact(value: Any, name: str = "value") -> Exact:
    """A user's number or formula, validated; ``name`` is the setting that errors blame."""
    try:
        number = Exact(formula_text(value))
        if number.rational is not None:
            return Exact(fraction_text(number.rational))
        with precision(128):
            size = log2_size(number.ball())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if size > MAX_RATIONAL_BITS:
        raise InputError(f"{name}: {quoted(value)} is not a finite real number")
    return number


def positive_float(value: Any, name: str) -> float:
    """A setting, such as a tolerance, that needs no more than float64."""
    number = float(exact(value, name))
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be positive, not {quoted(value)}")
    return number


def exact_complex(value: Any, name: str) -> tuple[Exact, Exact]:
    """The real and imaginary parts of a number; a complex one may also be given as a pair."""
    if hasattr(value, "as_real_imag"):  # sympy
        value = value.as_real_imag()
    elif isinstance(value, complex | acb) or hasattr(value, "_mpc_"):
        value = value.real, value.imag
    re, *rest = exact_vector(value, name) or (exact(None, name),)
    if len(rest) > 1:
        raise InputError(f"{name} must be a number, or its real and imaginary parts")
    return re, rest[0] if rest else Exact("0")


def as_list(values: Any) -> list[Any]:
    """The items of a sequence or of text with commas; any other value is a list of one."""
    if isinstance(values, str):
        return list(split_list(values))
    if hasattr(values, "__iter__") and getattr(values, "ndim", 1) > 0:
        return list(values)
    return [values.item() if hasattr(values, "ndim") else values]


def exact_vector(values: Any, name: str, size: int | None = None) -> tuple[Exact, ...]:
    """Several numbers. If ``size`` is given there must be that many, or one to repeat."""
    numbers = tuple(exact(value, name) for value in as_list(values))
    if size is None or len(numbers) == size:
        return numbers
    if len(numbers) == 1:
        return numbers * size
    raise InputError(
        f"{name} has {len(numbers)} values where this map takes {size}; give one per degree of "
        "freedom, and write decimals with a point"
    )
