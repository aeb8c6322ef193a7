"""What only exact coefficients can decide: reduced degrees, and multiple poles.

A Gaussian rational polynomial is a pair of rational ones, its real and imaginary part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_mod_poly_ctx

from hiprec_tori.pade.coefficients import Gaussian
from hiprec_tori.pade.polynomials import Poly

Pair = tuple[fmpq_poly, fmpq_poly]

_FIRST_CANDIDATE = 5**83  # about 2^192, and 1 modulo 4, so that −1 is a square


@dataclass(frozen=True)
class Shape:
    """The approximant in lowest terms: its degrees, and the last order at which it matches."""

    degrees: tuple[int, int]
    matches_through: int
    simple_poles: bool


def shape(series: Sequence[Gaussian], m: int, n: int, log: bool) -> Shape:
    """The shape of [m/n], by Euclid's algorithm modulo a prime that divides no term."""
    integers = {i for term in series for x in term for i in x.as_integer_ratio() if i}
    prime = next(
        p
        for p in count(_FIRST_CANDIDATE, 4)
        if fmpz(p).is_probable_prime() and all(i % p for i in integers)
    )
    ring, unit = fmpz_mod_poly_ctx(prime), int(fmpz(prime - 1).sqrtmod(prime))
    residues = [
        sum(x.numerator * pow(x.denominator, -1, prime) * i for x, i in ((re, 1), (im, unit)))
        for re, im in series
    ]
    length, f = m + n + 1, ring(residues)
    if log:
        f = f.derivative().mul_low(f.inverse_series_trunc(length), length)
    before, p, previous, q = ring(1).left_shift(length), f, ring(0), ring(1)
    while p.degree() > m:
        quotient, remainder = divmod(before, p)
        before, p, previous, q = p, remainder, q, previous - quotient * q
    common = p.gcd(q)
    p, q = p // common, q // common
    misfit = (f * q - p).truncate(length).coeffs()
    first = next((k for k, c in enumerate(misfit) if c != 0), length)
    return Shape((max(p.degree(), 0), q.degree()), first - 1, q.gcd(q.derivative()).degree() == 0)


def exact_approximant(series: Sequence[Gaussian], m: int, n: int, log: bool) -> tuple[Pair, Pair]:
    """Numerator and denominator of [m/n], which must be in lowest terms."""
    re, im = (
        fmpq_poly([fmpq(*term[part].as_integer_ratio()) for term in series[: m + n + 1 + log]])
        for part in (0, 1)
    )
    if log:
        re, im = _logarithmic_derivative((re, im), m + n + 1)
    orders = range(m + 1, m + n + 1)
    a, b = (
        [[f[i - j] if j <= i else 0 for j in range(1, n + 1)] for i in orders] for f in (re, im)
    )
    rows, right = a, [-re[i] for i in orders]
    if im != 0:  # the complex system as a real one of twice the size
        rows = [x + [-c for c in y] for x, y in zip(a, b, strict=True)]
        rows += [y + x for x, y in zip(a, b, strict=True)]
        right += [-im[i] for i in orders]
    solution = fmpq_mat(rows).solve(fmpq_mat(len(right), 1, right)).entries() if n else []
    q = fmpq_poly([1, *solution[:n]]), fmpq_poly([0, *solution[n:]])
    return _product((re, im), q, m + 1), q


def squarefree_factors(q: Pair) -> list[tuple[Pair, int]]:
    """Coprime factors with simple roots, and the power of each in ``q``."""
    if q[1] == 0:
        return [((factor, q[1]), power) for factor, power in q[0].factor_squarefree()[1]]
    from sympy import QQ, QQ_I, Symbol
    from sympy import Poly as SympyPoly

    def rational(x: Any) -> fmpq:
        return fmpq(int(x.numerator), int(x.denominator))

    orders = reversed(range(max(part.length() for part in q)))
    whole = [QQ_I(*(QQ(int(part[k].p), int(part[k].q)) for part in q)) for k in orders]
    factors = []
    for factor, power in SympyPoly.from_list(whole, Symbol("z"), domain=QQ_I).sqf_list()[1]:
        ascending = factor.rep.to_list()[::-1]
        re = fmpq_poly([rational(c.x) for c in ascending])
        factors.append(((re, fmpq_poly([rational(c.y) for c in ascending])), power))
    return factors


def in_balls(p: Pair) -> Poly:
    """The polynomial at the ambient precision."""
    re, im = p
    if im == 0:
        return arb_poly([arb(c) for c in re.coeffs()])
    return acb_poly([acb(arb(re[k]), arb(im[k])) for k in range(max(re.length(), im.length()))])


def _product(a: Pair, b: Pair, length: int) -> Pair:
    re, im = a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]
    return re.truncate(length), im.truncate(length)


def _logarithmic_derivative(g: Pair, length: int) -> Pair:
    """g′/g as g′·ḡ / (g·ḡ), whose denominator is real."""
    conjugate = (g[0], -g[1]) if g[1] != 0 else (fmpq_poly([1]), g[1])
    norm = _product(g, conjugate, length)[0]
    inverse = fmpq_poly([1 / norm[0]])
    for doubling in range(1, length.bit_length() + 1):
        known = min(2**doubling, length)
        inverse = (inverse * (2 - (norm * inverse).truncate(known))).truncate(known)
    top = _product((g[0].derivative(), g[1].derivative()), conjugate, length)
    return _product(top, (inverse, fmpq_poly()), length)
