"""Padé and log-Padé approximants of any power series, to the digits asked."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hiprec_tori.balls.precision import (
    DEFAULT_DIGITS,
    bits_for,
    check_digits,
    digits_for,
    precision,
)
from hiprec_tori.errors import ComputationError, InputError, check_integer, quoted
from hiprec_tori.pade import rational
from hiprec_tori.pade.coefficients import Coefficients, read_series
from hiprec_tori.pade.denominator import Unresolved
from hiprec_tori.pade.results import Pade
from hiprec_tori.pade.solve import Solution, check_memory, solve, solve_exact
from hiprec_tori.progress import Progress, silent

_EXACT_TERMS = 40  # up to this M + N, exact coefficients give an exact fraction
_ROUNDS = {"rational": 10, "other": 4}  # a singular irrational system never resolves

Attempt = Callable[..., Solution]


def pade_approximant(
    coefficients: Any,
    *,
    degrees: Any = None,
    log: bool = False,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    progress: Progress = silent,
) -> Pade:
    """The Padé approximant [M/N] of Σ c_n zⁿ, with a certified disc for every pole.

    ``coefficients`` are real or complex numbers or balls, from order 0; a complex one may be a
    pair (re, im). ``degrees`` is (M, N), by default the nearest to diagonal that uses every term.
    With ``log`` the approximant is that of g′/g, where g is the series without its leading power
    of z, and a residue is the exponent of a branch point.

    Exact coefficients give poles and coefficients to ``digits``. Balls give as many of those
    digits as their radii allow, and the result says how many.
    """
    digits = check_digits(digits)
    if working_digits is not None:
        working_digits = check_digits(working_digits, "working digits")
    series = read_series(coefficients)
    skipped = series.leading_zeros() if log else 0
    if skipped == len(series.parts):
        raise InputError("the series is zero, so it has no logarithm; drop log")
    m, n = check_degrees(degrees, len(series.parts), spent=skipped + log)
    series = Coefficients(series.parts[skipped : skipped + m + n + 1 + log])
    bits = bits_for(working_digits or digits + 10 + n / 8)
    check_memory(m, n, bits)
    with precision(bits + 1024):
        if log and Coefficients(series.parts[:1]).balls()[0].contains(0):
            raise InputError(
                f"log-Padé divides by the coefficient of order {skipped}, which may be zero; "
                "give it as exactly 0, or with more digits"
            )
    attempt, rounds = _attempt(series, m, n, bool(log), progress)
    try:
        if working_digits is None:
            found, bits = _refine(attempt, digits, bits, rounds, series.known_bits(), (m, n))
        else:
            found = attempt(bits, strict=False)
    except Unresolved:
        raise ComputationError(
            f"no approximant up to [{m}/{n}] can be enclosed; give the coefficients more digits, "
            "or raise the working digits"
        ) from None
    settings = {"degrees": (m, n), "log": bool(log), "digits": digits}
    return result_of(found, settings | {"working_digits": digits_for(bits)})


def result_of(found: Solution, settings: dict[str, Any]) -> Pade:
    """A solution as a result."""
    return Pade(
        problem=None,
        settings=settings,
        numerator=tuple(found.numerator),
        denominator=tuple(found.denominator),
        matches_through=found.matches_through,
        poles=tuple(found.poles),
    )


def check_degrees(degrees: Any, count: int, spent: int = 0) -> tuple[int, int]:
    """(M, N) for ``count`` coefficients, of which the logarithmic derivative uses up ``spent``."""
    if degrees is None:
        order = max(count - spent - 1, 0)
        m, n = order - order // 2, order // 2
    else:
        m, n = (check_integer(degree, "each of the degrees", 0) for degree in _pair(degrees))
    if m + n + 1 + spent > count:
        raise InputError(
            f"{'log-' * (spent > 0)}Padé [{m}/{n}] needs {m + n + 1 + spent} coefficients, from "
            f"order 0, and there are {count}; lower the degrees or give more terms"
        )
    return m, n


def _pair(degrees: Any) -> list[Any]:
    items = []
    if isinstance(degrees, str):
        words = degrees.strip(" []()").replace("/", ",").split(",")
        if all(word.strip().removeprefix("-").isdecimal() and len(word) < 20 for word in words):
            items = [int(word) for word in words]
    elif hasattr(degrees, "__iter__"):
        items = list(degrees)
    if len(items) != 2:
        raise InputError(f"degrees must be two whole numbers M,N, not {quoted(degrees)}")
    return items


def _attempt(
    series: Coefficients, m: int, n: int, log: bool, progress: Progress
) -> tuple[Attempt, int]:
    """The computation as a function of the precision, and how often to raise that."""

    def in_balls(m: int, n: int, bits: int, *, strict: bool) -> Solution:
        with precision(bits):
            balls = series.balls()
        return solve(balls, m, n, bits, log=log, strict=strict, progress=progress)

    if (exact := series.rationals()) is None:
        return partial(in_balls, m, n), _ROUNDS["other"]
    shape = rational.shape(exact, m, n, log)
    if sum(shape.degrees) <= _EXACT_TERMS or not shape.simple_poles:
        fraction = rational.exact_approximant(exact, *shape.degrees, log)
        reduced = sum(shape.degrees) + 1 < m + n == shape.matches_through
        return partial(solve_exact, fraction, shape, log=log, reduced=reduced), _ROUNDS["rational"]

    def in_lowest_terms(bits: int, *, strict: bool) -> Solution:
        found = in_balls(*shape.degrees, bits, strict=strict)
        if found.degrees != shape.degrees:
            return found
        return replace(found, matches_through=shape.matches_through)

    return in_lowest_terms, _ROUNDS["rational"]


def _refine(
    attempt: Attempt, digits: int, bits: int, rounds: int, known: int | None, size: tuple[int, int]
) -> tuple[Solution, int]:
    """Raise the precision until the digits are there, or the input's radii are what is left."""
    ceiling = math.inf if known is None else max(known + 32, bits)
    for _ in range(rounds):
        if bits >= ceiling:
            break
        try:
            found = attempt(bits, strict=True)
        except Unresolved as failure:
            more = max(bits, bits_for(digits) + failure.bits)
        else:
            missing = digits - min(found.pole_digits, found.coefficient_digits)
            if missing <= -1:
                return found, bits
            more = min(bits_for(missing + 5), 4 * bits)
        bits = int(min(bits + more, ceiling))
        check_memory(*size, bits)
    return attempt(bits, strict=False), bits
