"""One number, as Python, Fortran, Mathematica, PARI, Julia, arb or a spreadsheet prints it."""

import re
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz

MAX_EXPONENT = 100_000

_SPELLING = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2011": "-", "\u00d7": "*", "\u00b7": "*", "\u2044": "/"}
    | {"\u00b1": "+/-", "\u00a0": " ", "\u2009": " ", "\u202f": " "}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_DECIMAL = re.compile(
    r"""(?P<sign>[-+]?)\s*(?P<digits>\d+\.?\d*|\.\d+)
        (?:(?P<ticks>``?)(?P<known>\d+\.?\d*)?)?                   # Mathematica's precision
        (?:\s?(?:[edq]|\*\^|[*x]\s?10(?:\^|\*\*))(?P<exponent>[-+]?\d+)
           |(?<=\d{4})(?P<bare>[-+]\d{3}))?                        # Fortran's 0.1234-101""",
    re.VERBOSE,
)
_BALL = re.compile(r"([-+]?)\s*\[?([^\[\]]*?)\+/-([^\[\]]+)\]?")
_UNIT = re.compile(r"\*?\s*(?:im|i|j)(?![a-z])\*?")
_BETWEEN_TERMS = re.compile(r"(?<=[\d.`\])ijm])\s*(?=[-+](?!/-))(?![^\[]*\])")


class Real(NamedTuple):
    """The interval mid ± rad; exact when rad is 0."""

    mid: Fraction
    rad: Fraction = Fraction(0)


ZERO = Real(Fraction(0))


class Literal(NamedTuple):
    re: Real
    im: Real = ZERO


def respell(text: str) -> str:
    """Replace typographic signs and spaces by their ASCII forms."""
    return text.translate(_SPELLING)


def parse_literal(text: str) -> Literal:
    """A real or complex number with a decimal point. Raises ValueError with the cause."""
    text = respell(text).strip().lower()
    if pair := re.fullmatch(r"(?:\(([^,]+),([^,]+)\)|complex\[([^,]+),([^,]+)\])", text):
        real, imaginary = (part for part in pair.groups() if part)
        return Literal(_real(real), _real(imaginary))
    if text.startswith("(") and text.endswith(")") and text.count("(") == 1:
        text = text[1:-1].strip()
        if not _UNIT.search(text) and not text.startswith(("+", "-")):
            raise ValueError("could be a spreadsheet's negative number; write it with its sign")
    if not _UNIT.search(text):
        return Literal(_real(text))
    terms = _BETWEEN_TERMS.split(re.sub(r"\+\s*-", "-", text))
    terms = [term for term in terms if term.strip()]
    imaginaries = [term for term in terms if _UNIT.search(term)]
    reals = [term for term in terms if not _UNIT.search(term)]
    if len(imaginaries) != 1 or len(reals) > 1:
        raise ValueError("is not a number")
    return Literal(_real(reals[0]) if reals else ZERO, _imaginary(imaginaries[0]))


def _imaginary(term: str) -> Real:
    """The factor of i in 2i, -i, i/6, 3*I/4, (3*I)/4, (3/4)*I or I*2."""
    term = re.sub(r"[()]", "", term).strip()
    before, after = (part.strip() for part in _UNIT.split(term, maxsplit=1))
    if "/" in before.replace("+/-", "") and "*" not in term and not after:
        raise ValueError("could be (a/b)i or a/(bi); write a/b*i")
    if before in ("", "+", "-"):
        return _real(before + (after if after[:1] not in ("", "/") else "1" + after))
    if after[:1] not in ("", "/"):
        raise ValueError("is not a number")
    return _real(before + after)


def _real(text: str) -> Real:
    text = text.strip()
    if "+/-" in text:
        ball = _BALL.fullmatch(text)
        if ball is None or text.count("[") != text.count("]"):
            raise ValueError("is not a ball; write [mid +/- rad]")
        mid = _decimal(ball[2]) if ball[2].strip() else ZERO
        rad = _decimal(ball[3]).mid
        if rad < 0:
            raise ValueError("has a negative radius")
        return Real(-mid.mid if ball[1] == "-" else mid.mid, mid.rad + rad)
    if "/" in text:
        top, bottom = (_decimal(part) for part in re.split("//?", text, maxsplit=1))
        if bottom.mid == 0:
            raise ValueError("divides by zero")
        if bottom.rad:
            raise ValueError("divides by an inexact number")
        return Real(top.mid / bottom.mid, top.rad / abs(bottom.mid))
    return _decimal(text)


def _decimal(text: str) -> Real:
    match = _DECIMAL.fullmatch(text.strip()) if text.isascii() else None
    if match is None:
        finite = not re.fullmatch(r"[-+]?(nan|inf|infinity)", text.strip())
        raise ValueError("is not a number" if finite else "is not finite")
    whole, _, decimals = match["digits"].partition(".")
    scale = _power_of_ten(match["exponent"] or match["bare"] or "0")
    # fmpz, because int() refuses more than 4300 digits
    mid = Fraction(int(fmpz(whole + decimals)), 10 ** len(decimals)) * scale
    rad = Fraction(0)
    if match["known"]:
        rad = _power_of_ten("-" + match["known"].partition(".")[0])
        if match["ticks"] == "`":  # one tick counts significant digits, two count decimals
            rad *= mid
    return Real(-mid if match["sign"] == "-" else mid, rad)


def _power_of_ten(exponent: str) -> Fraction:
    if len(exponent) > 12 or abs(int(exponent)) > MAX_EXPONENT:
        raise ValueError(f"has an exponent beyond ±{MAX_EXPONENT}; rescale the variable")
    return Fraction(10) ** int(exponent)
