"""Lossless text for balls of any length: they do not pickle, and decimals would round."""

from flint import arb, fmpz

from hiprec_tori.balls.precision import precision

_RADIUS_BITS = 30


def exact_ball(mid: tuple[int, int], rad: tuple[int, int] = (0, 0)) -> arb:
    """The ball whose midpoint and radius are these (mantissa, exponent of 2) pairs."""
    mantissa, exponent = int(rad[0]), int(rad[1])
    if mantissa:
        # arb rounds a radius up to the next 30-bit number even when it fits, so start half a
        # unit below it.
        spare = max(0, _RADIUS_BITS - mantissa.bit_length())
        mantissa, exponent = (mantissa << spare + 1) - 1, exponent - spare - 1
    with precision(max(64, int(mid[0]).bit_length())):
        return arb((fmpz(mid[0]), fmpz(mid[1])), (fmpz(mantissa), fmpz(exponent)))


def encode(x: arb) -> str:
    """Midpoint and radius as four hexadecimal integers, ``m e r f``, for m·2^e ± r·2^f."""
    if not x.is_finite():
        return "nan"
    return " ".join(format(int(n), "x") for n in (*x.mid().man_exp(), *x.rad().man_exp()))


def decode(text: str) -> arb:
    """The ball that ``encode`` was given. Malformed text is a ``ValueError``."""
    if text == "nan":
        return arb("nan")
    m, e, r, f = (int(word, 16) for word in text.split())
    if r < 0:
        raise ValueError("a ball's radius cannot be negative")
    return exact_ball((m, e), (r, f))
