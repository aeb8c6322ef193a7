"""The value of a formula without variables: as a rational if it plainly is one, and as a ball."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb, fmpz_poly

from hiprec_tori.balls.convert import rational_ball
from hiprec_tori.errors import InputError, quoted, suggestion
from hiprec_tori.model.expressions import FUNCTIONS, Call, Name, Node

MAX_RATIONAL_BITS = 4_000_000


def _real_root(index: int, coefficients: list[int]) -> arb:
    """A real root of an integer polynomial, counting from the least, with multiplicity."""
    roots = fmpz_poly(coefficients).complex_roots()
    real = [root.real for root, times in roots if root.imag.is_zero() for _ in range(times)]
    if not 0 <= index < len(real):
        raise InputError(f"root(): the polynomial has {len(real)} real roots, counted from 0")
    return sorted(real, key=lambda root: root.mid())[index]


CONSTANTS: dict[str, Callable[[], arb]] = {
    "pi": arb.pi,
    "e": arb.const_e,
    "golden": lambda: (arb(5).sqrt() - 1) / 2,
    "s": lambda: _real_root(0, [-1, -1, 0, 1]),
    "spiral": lambda: 1 / CONSTANTS["s"](),
    "tau": lambda: _real_root(0, [-1, -1, -1, 1]),
}


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    size = max(abs(base.numerator), base.denominator).bit_length()
    if abs(exponent) * (size - 1) > MAX_RATIONAL_BITS:
        raise InputError("a power in the formula is too large")
    return base**exponent.numerator if exponent.denominator == 1 else None


def rational_value(node: Node) -> Fraction | None:
    """The value of a formula made of numbers, arithmetic and whole powers; otherwise None."""
    if not isinstance(node, Call):
        return node if isinstance(node, Fraction) else None
    found = [rational_value(argument) for argument in node.arguments]
    values = [value for value in found if value is not None]
    if len(values) < len(found) or node.name in FUNCTIONS:
        return None
    try:
        match node.name:
            case "+":
                return sum(values, Fraction(0))
            case "*":
                return math.prod(values, start=Fraction(1))
            case "/":
                return values[0] / values[1]
            case "^":
                return _power(values[0], values[1])
    except ZeroDivisionError:
        raise InputError("the formula divides by zero") from None
    return -values[0]


def _whole_numbers(node: Call) -> list[int]:
    values = [rational_value(argument) for argument in node.arguments]
    whole = [int(value) for value in values if value is not None and value.denominator == 1]
    if len(whole) < len(values) or not 3 <= len(whole) <= 100:
        raise InputError("root(index, c0, c1, ...) takes 3 to 100 whole numbers")
    return whole


def ball_value(node: Node) -> arb:
    """A ball at the ambient precision that holds the value of a formula."""
    if isinstance(node, Fraction):
        return rational_ball(node)
    if isinstance(node, Name):
        if node.name not in CONSTANTS:
            hint = suggestion(node.name, [*CONSTANTS, *FUNCTIONS])
            raise InputError(f"unknown name {quoted(node.name)}; {hint}")
        return CONSTANTS[node.name]()
    if node.name == "root":
        index, *coefficients = _whole_numbers(node)
        return _real_root(index, coefficients)
    values = [ball_value(argument) for argument in node.arguments]
    match node.name, values:
        case "+", _:
            return sum(values)
        case "*", _:
            return math.prod(values)
        case "/", [a, b]:
            return a / b
        case "^", [a, b]:
            return a**b
        case "neg", [a]:
            return -a
        case "ball", [mid, rad]:
            return mid + arb(0, 1) * rad
        case "cbrt", [a]:
            return -(-a).root(3) if a < 0 else a.root(3)
        case name, [a] if name != "ball":
            return getattr(a, name)()
    raise InputError(f"{node.name}() is given {len(values)} arguments; write decimals with a point")
