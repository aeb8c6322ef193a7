"""Padé denominators in floating point, in O(N²) operations. Nothing here is proved.

Euclid's algorithm on x^(2N) and the reversed series walks down a diagonal of the Padé table: its
cofactor of degree n is the reversed denominator of [M − N + n / n]. A zero pivot makes it skip.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb
from threadpoolctl import threadpool_limits

from hiprec_tori.pade.polynomials import Ball, Poly, midpoint, polynomial, terms

_STALE_BITS = 48  # the accuracy that balls may lose before their radii are dropped again


@dataclass(frozen=True)
class Walk:
    """Where the algorithm ends."""

    u: Poly
    """The denominator of [M/N], with u(0) = 1."""
    v: Poly
    """z times the denominator of [M−1/N−1], scaled so that f·v has 1 at z^(M+N)."""
    earlier: Poly
    """A multiple of the denominator an eighth of the way back up the diagonal."""
    quotients: list[Poly]
    """The q_j of the cofactors' recurrence t_(j+1) = t_(j−1) − q_j t_j."""


def walk(series: Sequence[Ball], m: int, n: int, bits: int) -> Walk | None:
    """Run down to [m/n], n ≥ 1, at the ambient precision ``bits``. None if it is skipped."""
    kind = type(polynomial(series))
    window = [series[k] if k >= 0 else arb(0) for k in range(m + n, m - n, -1)]
    before = kind([1]).left_shift(2 * n)
    remainder = kind([0 if c.contains(0) else c.mid() for c in window])
    previous, cofactor, quotients = kind(), kind([1]), []
    earlier = cofactor
    while remainder.degree() >= n:
        if cofactor.degree() <= n - max(1, n // 8):
            earlier = cofactor
        pivot = remainder[remainder.degree()]
        if pivot.contains(0):
            remainder = remainder.truncate(remainder.degree())
            continue
        if pivot.rel_accuracy_bits() < bits - _STALE_BITS:
            before, remainder, previous, cofactor = map(
                midpoint, (before, remainder, previous, cofactor)
            )
        quotient = midpoint(_quotient(before, remainder))
        before, remainder = remainder, (before - quotient * remainder).truncate(remainder.degree())
        previous, cofactor = cofactor, previous - quotient * cofactor
        quotients.append(quotient)
    if cofactor.degree() != n:
        return None
    u = [(c.mid() / cofactor[n].mid()).mid() for c in terms(cofactor, 0, n)]
    v = [(c.mid() / before[n].mid()).mid() for c in terms(previous, 0, n + 1)]
    return Walk(
        kind([1, *u[::-1]]), kind(v[::-1]), midpoint(kind(earlier.coeffs()[::-1])), quotients
    )


def _quotient(a: Poly, b: Poly) -> Poly:
    """a // b, from the few leading terms that it depends on."""
    shift = max(0, 2 * b.degree() - a.degree())
    return a.right_shift(shift) // b.right_shift(shift)


def approximate_poles(quotients: Sequence[Poly], scale: arb) -> list[acb] | None:
    """The poles, of size about ``scale``, from float64 eigenvalues; None if float64 overflows.

    The matrix is that of multiplication by x = 1/z in the basis of the cofactors. Unlike the
    companion matrix, it stays well conditioned when poles crowd along branch cuts.
    """
    size = sum(q.degree() for q in quotients)
    matrix = np.eye(size, k=-1, dtype=complex)
    start, earlier = 0, 0
    for j, q in enumerate(quotients):
        d = q.degree()
        last = start + d - 1
        matrix[start : last + 1, last] = [
            complex(-q[i] / q[d] * scale ** (d - i)) for i in range(d)
        ]
        if j:
            p = quotients[j - 1]
            link = -(scale ** (d + p.degree())) / (q[d] * p[p.degree()])
            share = abs(link).sqrt()  # LAPACK's own balancing leaves such a matrix far from normal
            matrix[earlier, last], matrix[start, start - 1] = complex(link / share), float(share)
        start, earlier = last + 1, start
    if not np.isfinite(matrix).all():
        return None
    with threadpool_limits(1, "blas"):  # more threads gain little here, and spin on a busy machine
        values = np.linalg.eigvals(matrix if matrix.imag.any() else matrix.real)
    if not values.all():
        return None
    if not matrix.imag.any():  # the pairs stay the same, and each now starts above the axis
        values = values.conj()
    return [(scale / acb(complex(x))).mid() for x in values]
