"""Rational approximants: continued fractions, Jacobi–Perron, and a direct search."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb

from hiprec_tori.balls.precision import precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.model.exact import Exact, exact

_FIRST_BITS = 256
_MOST_BITS = 2**22
_TIE_BITS = 4096
Form = tuple[int, ...]
"""Whole numbers (m₁, …, m_d, m₀) that stand for m·ω + m₀."""


class Term(NamedTuple):
    """The integer parts taken at one step, and the approximant (p₁, …, p_d, q) that they give."""

    quotients: tuple[int, ...]
    approximant: tuple[int, ...]


def vanishes(omega: Sequence[Exact], form: Form) -> bool:
    """Whether m·ω + m₀ is proved to be zero, in rationals or through its minimal polynomial."""
    used = [(m, w) for m, w in zip(form[:-1], omega, strict=True) if m]
    if all(w.rational is not None for _, w in used):
        return sum(m * (w.rational or 0) for m, w in used) + form[-1] == 0
    import sympy

    from hiprec_tori.model.expressions import parse
    from hiprec_tori.model.symbolic import to_sympy

    total = sympy.expand(sum(m * to_sympy(parse(w.text)) for m, w in used) + form[-1])
    if total == 0:
        return True
    if total.free_symbols or not total.is_algebraic:
        return False
    return bool(sympy.minimal_polynomial(total).is_Symbol)


class _Floors:
    """Floors of quotients of forms, at whatever precision decides them."""

    def __init__(self, omega: Sequence[Exact]) -> None:
        self.omega = omega
        self._evaluate(_FIRST_BITS)

    def _evaluate(self, bits: int) -> None:
        self.bits = bits
        with precision(bits):
            self.values = [*(w.ball() for w in self.omega), arb(1)]

    def _value(self, form: Form) -> arb:
        return sum(x * m for m, x in zip(form, self.values, strict=True))

    def divide(self, top: Form, bottom: Form) -> tuple[int, Form]:
        """⌊top/bottom⌋ and the remainder, which is all zeros if the division is exact."""
        size = max(abs(m) for m in (*top, *bottom)).bit_length()
        while True:
            with precision(self.bits):
                ratio = self._value(top) / self._value(bottom)
                floor, tie = ratio.floor().unique_fmpz(), ratio.unique_fmpz()
                whole = tie if floor is None else floor
            if whole is not None:
                rest = tuple(a - int(whole) * b for a, b in zip(top, bottom, strict=True))
                if tie is None:
                    return int(whole), rest
                if self.bits > 3 * size + _TIE_BITS and vanishes(self.omega, rest):
                    return int(whole), (0,) * len(top)
            if self.bits > min(_MOST_BITS, 64 * (size + _TIE_BITS)):
                raise ComputationError(
                    f"an integer part is still undecided at {self.bits} bits: omega is rational or "
                    "resonant in a way that could not be proved, or is given as a ball too wide "
                    "for this depth; lower count"
                )
            self._evaluate(2 * self.bits)


def expansion(omega: Sequence[Exact]) -> Iterator[Term]:
    """The Jacobi–Perron expansion of ω, which for one component is its continued fraction.

    Term 0 holds the integer parts of ω. From then on, in two dimensions, (x, y) goes to
    (y/x − a, 1/x − b) with the quotients (a, b). Every floor is proved. The expansion ends only if
    x becomes exactly zero.
    """
    d = len(omega)
    floors = _Floors(omega)
    columns = [tuple(int(i == j) for j in range(d + 1)) for i in range(d + 1)]
    # The current point is forms[:d] / forms[d].
    quotients, rests = zip(*(floors.divide(form, columns[d]) for form in columns[:d]), strict=True)
    forms = [*rests, columns[d]]
    columns[d] = (*quotients, 1)
    yield Term(quotients, columns[d])
    while any(forms[0]):
        quotients, rests = zip(*(floors.divide(form, forms[0]) for form in forms[1:]), strict=True)
        forms = [*rests, forms[0]]
        newest = tuple(
            row[0] + sum(a * n for a, n in zip(quotients, row[1:], strict=True))
            for row in zip(*columns, strict=True)
        )
        columns = [*columns[1:], newest]
        yield Term(quotients, newest)


def good_approximants(omega: Sequence[Exact], max_period: int) -> list[tuple[int, ...]]:
    """Approximants (p, q) with q ≤ ``max_period``, about one to each doubling of the period.

    Each has the least q^(1/d)·|qω − p| of its range of periods. Jacobi–Perron approximants can be
    far apart, as those of ω_g are. The search is in float64, which orders the distances
    correctly for periods that can be computed.
    """
    import numpy as np

    whole = next(expansion(omega)).quotients
    parts = np.array([float(exact(f"({w})-({n})")) for w, n in zip(omega, whole, strict=True)])
    found: list[tuple[int, ...]] = []
    top = max_period
    while top:
        q = np.arange(top // 2 + 1, top + 1)
        p = np.round(q[:, None] * parts).astype(int)
        badness = q ** (1 / len(omega)) * np.linalg.norm(q[:, None] * parts - p, axis=1)
        best = np.where(np.gcd(np.gcd.reduce(p, axis=1), q) == 1, badness, np.inf).argmin()
        period = int(q[best])
        if math.gcd(*p[best], period) == 1:
            turns = (int(x) + n * period for x, n in zip(p[best], whole, strict=True))
            found.append((*turns, period))
        top = period * 2 // 3
    return found[::-1]
