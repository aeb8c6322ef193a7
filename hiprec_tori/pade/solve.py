"""One Padé approximant with its poles, at one working precision."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from hiprec_tori.balls.precision import accurate_digits, precision
from hiprec_tori.pade import poles, rational
from hiprec_tori.pade.denominator import Unresolved, denominator
from hiprec_tori.pade.polynomials import Ball, Poly, logarithmic_derivative, polynomial, terms
from hiprec_tori.pade.results import Pole
from hiprec_tori.progress import Progress, silent
from hiprec_tori.resources import require_memory

GUARD_BITS = 64
_USEFUL_DIGITS = 2
_FEW_POLES = 16  # beyond this, lower degrees are a better answer than clusters


@dataclass(frozen=True)
class Solution:
    """The approximant of the degrees reached."""

    numerator: list[Ball]
    denominator: list[Ball]
    poles: list[Pole]
    matches_through: int

    @property
    def degrees(self) -> tuple[int, int]:
        """Those of numerator and denominator."""
        return len(self.numerator) - 1, len(self.denominator) - 1

    @property
    def pole_digits(self) -> float:
        """The correct digits of the worst pole."""
        return min((accurate_digits(pole.location) for pole in self.poles), default=math.inf)

    @property
    def coefficient_digits(self) -> float:
        """The correct digits of the worst coefficient that is known not to be zero."""
        nonzero = [c for c in self.numerator + self.denominator if not c.contains(0)]
        return min(map(accurate_digits, nonzero))


def check_memory(m: int, n: int, bits: int) -> None:
    """Refuse [m/n] if it would not fit."""
    require_memory(memory_needed(m, n, bits), f"the approximant [{m}/{n}]", "lower the degrees")


def memory_needed(m: int, n: int, bits: int) -> float:
    """Peak bytes: float64 matrices of pairs of poles, or tables of the poles' powers, and terms."""
    ball = 100 + bits / 4
    return max(60.0 * n * n, 2.2 * n * math.sqrt(max(m, n)) * ball) + 12 * (m + n) * ball


def solve_exact(
    fraction: tuple[rational.Pair, rational.Pair],
    shape: rational.Shape,
    bits: int,
    *,
    log: bool,
    reduced: bool,
    strict: bool,
) -> Solution:
    """The poles of a fraction with exact coefficients. ``reduced``: it has terms to spare."""
    (m, n), (top, bottom) = shape.degrees, fraction
    factors = [] if shape.simple_poles else rational.squarefree_factors(bottom)
    with precision(bits + GUARD_BITS):
        p, q = rational.in_balls(top), rational.in_balls(bottom)
        parts = [(rational.in_balls(factor), power) for factor, power in factors]
        quotient = poles.Quotient(p, q, factors=parts, whole_function=reduced)
        found = poles.find(quotient, bits, log=log, separate=strict)
    return Solution(terms(p, 0, m + 1), terms(q, 0, n + 1), found, shape.matches_through)


def solve(
    series: Sequence[Ball],
    m: int,
    n: int,
    bits: int,
    *,
    log: bool,
    strict: bool,
    progress: Progress = silent,
) -> Solution:
    """[m/n] of a series in balls, or of its logarithmic derivative.

    With ``strict``, whatever more digits might settle is ``Unresolved``. Without it, poles that
    cannot be separated form clusters, and the degrees fall to the highest that can be proved.
    """
    stage = f"{'log-' * log}Padé [{m}/{n}]"
    progress(stage, 0)
    with precision(bits + GUARD_BITS):
        f = logarithmic_derivative(series[: m + n + 2]) if log else list(series[: m + n + 1])
        if not all(c.is_finite() for c in f):
            raise Unresolved
        try:
            quotient = _quotient(f, m, n, bits)
            progress(stage, 0.3)
            found = _solution(f, quotient, bits, log, strict)
            if not strict and n > _FEW_POLES and found.pole_digits < _USEFUL_DIGITS:
                raise Unresolved
        except Unresolved:
            if strict:
                raise
            found = _reduced_solution(f, m, n, bits, log)
    progress(stage, 1)
    return found


def _quotient(f: Sequence[Ball], m: int, n: int, bits: int) -> poles.Quotient:
    found = denominator(f, m, n, bits)
    if found.q[n].contains(0):  # a pole may be at infinity
        raise Unresolved
    p = (polynomial(f[: m + 1]) * found.q).truncate(m + 1)
    return poles.Quotient(p, found.q, found.guesses, found.earlier)


def _solution(
    f: Sequence[Ball], quotient: poles.Quotient, bits: int, log: bool, strict: bool
) -> Solution:
    p, q = quotient.p, quotient.q
    misfit = terms(polynomial(f) * q - p, 0, len(f))
    first = next((k for k, c in enumerate(misfit) if not c.contains(0)), len(f))
    found = poles.find(quotient, bits, log=log, separate=strict)
    return Solution(p.coeffs() or [p[0]], q.coeffs(), found, first - 1)


def _reduced_solution(f: Sequence[Ball], m: int, n: int, bits: int, log: bool) -> Solution:
    """An approximant of lower degrees, as high as the balls can locate its poles."""
    m, n, q = _highest_enclosed(f, m, n, bits)
    # If the series is that of a simpler fraction, the top terms of P and Q hold zero.
    p = (polynomial(f[: m + 1]) * q).truncate(m + 1)
    simpler = [
        max((k for k, c in enumerate(x.coeffs()) if not c.contains(0)), default=0) for x in (p, q)
    ]
    with suppress(Unresolved):
        found = _solution(f, _quotient(f, simpler[0], simpler[1], bits), bits, log, False)
        if found.matches_through >= m + n and found.pole_digits >= _USEFUL_DIGITS:
            return found
    while n > 0:
        with suppress(Unresolved):
            found = _solution(f, _quotient(f, m, n, bits), bits, log, n > _FEW_POLES)
            if found.pole_digits >= _USEFUL_DIGITS:
                return found
        step = max(1, n // 12)
        m, n = max(m - step, 0), n - step
    return _solution(f, _quotient(f, m, 0, bits), bits, log, False)


def _highest_enclosed(f: Sequence[Ball], m: int, n: int, bits: int) -> tuple[int, int, Poly]:
    """The last degrees on the diagonal to [m/n] whose denominator can be enclosed, by bisection.

    An even or odd series is singular at every other step, so each probe tries two.
    """
    good, bad, q = 0, n + 1, denominator(f, 0, 0, bits).q
    while bad - good > 1:
        middle = n if bad > n else (good + bad) // 2
        for degree in range(middle, min(middle + 2, bad)):
            with suppress(Unresolved):
                q, good = denominator(f, max(m - n + degree, 0), degree, bits).q, degree
                break
        else:
            bad = middle
    return max(m - n + good, 0), good, q
