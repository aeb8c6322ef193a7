"""Balls as decimals that claim no more than the ball does."""

from flint import acb, arb, fmpz

from hiprec_tori.balls.precision import accurate_digits, digits_for, precision


def decimal_text(mantissa: fmpz, exponent: int) -> str:
    """mantissa·10^exponent, in positional form if that is short."""
    if mantissa == 0:
        return "0"
    sign, figures = ("-" if mantissa < 0 else ""), str(abs(mantissa))
    point = len(figures) + exponent
    if exponent > 0 or not -4 < point <= 16:
        return f"{sign}{figures[0]}{'.' if figures[1:] else ''}{figures[1:]}e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{figures}"
    return f"{sign}{figures[:point]}{'.' if exponent else ''}{figures[point:]}"


def _enclosure(x: arb, figures: int) -> tuple[fmpz, fmpz, int]:
    """Integers m, r, e such that (m ± r)·10^e holds ``x``, with m of about ``figures`` digits."""
    with precision(4 * figures + 64):
        mid, rad, exponent = x.mid_rad_10exp(figures)
    return mid, rad, int(exponent)


def _trimmed(mantissa: fmpz, exponent: int) -> str:
    """An exact decimal without the zeros that end its fraction."""
    figures = str(mantissa)
    zeros = min(len(figures) - len(figures.rstrip("0")), max(0, -exponent))
    return decimal_text(mantissa // fmpz(10) ** zeros, exponent + zeros)


def _round_off(mid: fmpz, rad: fmpz, exponent: int, places: int) -> tuple[fmpz, fmpz, int]:
    """Drop the last ``places`` digits, moving what is lost into the radius."""
    if places <= 0:
        return mid, rad, exponent
    unit = fmpz(10) ** places
    short = (2 * mid + unit) // (2 * unit)
    return short, (rad + abs(mid - short * unit) + unit - 1) // unit, exponent + places


def ball_json(x: arb) -> dict[str, str]:
    """``{"mid", "rad"}`` in decimals which, as printed, still enclose the ball."""
    if not x.is_finite():
        return {"mid": "0", "rad": "inf"}
    known = digits_for(x.bits()) + 20 if x.is_exact() else accurate_digits(x)
    mid, rad, exponent = _enclosure(x, int(max(known, 0)) + 5)
    if rad == 0:
        return {"mid": _trimmed(mid, exponent), "rad": "0"}
    mid, rad, exponent = _round_off(mid, rad, exponent, len(str(rad)) - 3)
    return {"mid": decimal_text(mid, exponent), "rad": decimal_text(rad, exponent)}


def complex_json(z: acb | arb) -> dict[str, dict[str, str]]:
    """``{"re", "im"}``, each a ball."""
    return {"re": ball_json(z.real), "im": ball_json(z.imag)}


def supported_text(x: arb | acb, most: int = 20) -> str:
    """At most ``most`` digits of a ball, the last right to one unit; ``0 ± r`` if it has none."""
    if isinstance(x, acb):
        if x.imag.is_zero():
            return supported_text(x.real, most)
        re, im = supported_text(x.real, most), supported_text(x.imag, most)
        re, im = (f"({part})" if "±" in part else part for part in (re, im))
        return f"{re} - {im[1:]}i" if im.startswith("-") else f"{re} + {im}i"
    if not x.is_finite():
        return "unbounded"
    mid, rad, exponent = _enclosure(x, most + 3)
    places = max(len(str(abs(mid))) - most, len(str(2 * rad)) if rad else 0)
    short, error, power = _round_off(mid, rad, exponent, places)
    if error == 0:
        return _trimmed(short, power)
    if abs(mid) > rad and abs(short) > 1:
        return decimal_text(short, power)
    reach = abs(mid) + rad
    _, bound, power = _round_off(fmpz(0), reach, exponent, len(str(reach)) - 2)
    return f"0 ± {decimal_text(bound, power)}"
