"""A proof, in O(q) operations, that a true periodic orbit lies near a computed one.

F collects the q steps of the map and the gauge, as a function of z = (u, ν). With c the computed
orbit, C = DF(c)⁻¹ and X the box of radius r about c, Krawczyk's operator is

    K(X) = c − C·F(c) + (1 − C·DF(X))·(X − c).

If K(X) lies inside X, then F has exactly one zero in X. In the maximum norm that holds when

    ‖C‖·‖F(c)‖ + ‖C‖·L·r² < r,

where L bounds the second derivative of F. C is dense and is never formed; only ‖C‖ is bounded.
"""

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.balls.precision import precision
from hiprec_tori.orbits.linear import Array, BallSystem, Gauge, gauge_value
from hiprec_tori.orbits.refinement import Equations, largest, midpoints

_DENSE_SIZE = 40
_CHOLESKY_BITS = 320


def _norm(matrix: Array) -> arb:
    """The largest row sum of moduli, the rows running along the last axis."""
    return largest(np.abs(matrix).sum(axis=-1))


def _inverse_norm(matrix: Array) -> arb:
    square = arb_mat(matrix.tolist())
    unit = arb_mat(np.eye(len(matrix)).tolist())
    try:
        return _norm(np.array(square.solve(unit, algorithm="precond").tolist(), object))
    except ZeroDivisionError:
        return arb("inf")


def _apply(diagonal: Array, lam: Array, v: Array, nu: Array) -> Array:
    """All q rows of the linearised equations, applied to the columns (v, δν)."""
    return np.roll(v, -1, axis=0) - diagonal @ v + lam[:, None] * np.roll(v, 1, axis=0) - nu


def _gram_band(diagonal: Array, lam: Array) -> list[list[arb]]:
    """Row j holds the entries (j, j − 2d), …, (j, j) of TᵀT."""
    count, d = len(diagonal) - 1, len(lam)
    # band[n, j, d + o] = T[nd + j + o, nd + j]
    band: Array = np.full((count, d, 2 * d + 1), arb(0))
    band[1:, :, 0], band[:-1, :, 2 * d] = arb(1), lam
    for i, j in np.ndindex(d, d):
        band[:, j, d + i - j] = -diagonal[1:, i, j]
    band = band.reshape(count * d, 2 * d + 1)
    gram = np.full(band.shape, arb(0))
    for s in range(min(2 * d + 1, len(band))):
        overlap = band[s:, : 2 * d + 1 - s] * band[: len(band) - s, s:]
        gram[s:, 2 * d - s] = overlap.sum(axis=1)
    return list(gram.tolist())


def least_eigenvalue_bound(band: list[list[arb]], shift: arb) -> arb:
    """A lower bound, just under ``shift`` if all goes well, on a symmetric band matrix G.

    G − shift = L·D·Lᵀ + E for exact L and D ≥ 0 from a rounded Cholesky factorisation, so that
    G ≥ shift − ‖E‖, with E enclosed entry by entry. The bound is 0 if a pivot is not positive.
    """
    width, zero = len(band[0]) - 1, arb(0)
    rows, pivots, defect = [[zero] * width] * width, [arb(1)] * width, zero
    for entries in band:
        row: list[arb] = []
        scaled: list[arb] = []
        rest = entries[width] - shift
        for j in range(width):
            value = entries[j]
            for a, b in zip(scaled, rows[j][width - j :], strict=True):
                value -= a * b
            row.append((value / pivots[j]).mid())
            scaled.append(row[j] * pivots[j])
            defect = defect.max(abs(value - scaled[j]).upper())
            rest -= row[j] * scaled[j]
        if not rest > 0:
            return zero
        defect = defect.max(rest.rad())
        rows, pivots = [*rows[1:], row], [*pivots[1:], rest.mid()]
    return (shift - (2 * width + 1) * defect).lower()


def _interior_bound(diagonal: Array, lam: Array) -> arb:
    """‖T⁻¹‖ ≤ √size / σ, with σ² a lower bound on TᵀT."""
    q = len(diagonal)
    with precision(_CHOLESKY_BITS):
        band = _gram_band(diagonal, lam)
        for margin in (1e-3, 1e-8, 1e-20):
            least = least_eigenvalue_bound(band, arb((margin / q**2) ** 2))
            if least > 0:
                return (len(band) / least).sqrt().upper()
    return arb("inf")


def inverse_bound(diagonal: Array, lam: Array, gauge: Gauge) -> arb:
    """An upper bound on ‖DF⁻¹‖ for every choice of blocks in the balls ``diagonal``."""
    q, d = diagonal.shape[:2]
    size = (q + 1) * d
    if size <= _DENSE_SIZE:
        unit = np.eye(size, dtype=int).astype(object) * arb(1)
        v, nu = unit[:-d].reshape(q, d, size), unit[-d:]
        rows = _apply(diagonal, lam, v, nu).reshape(-1, size)
        return _inverse_norm(np.concatenate([rows, gauge_value(gauge, v, nu)]))
    interior = _interior_bound(diagonal, lam)
    if not interior.is_finite():
        return interior
    # The true columns differ from the computed ones by T⁻¹ times their defect.
    system = BallSystem(diagonal, lam, gauge)
    columns, nu = system.columns * arb(1), system.unit[d:]
    columns[1:] += arb(0, interior * largest(_apply(diagonal, lam, columns, nu)[1:]))
    # For sources of norm 1, T⁻¹ gives at most `interior`, which a border row at most doubles.
    ends = _inverse_norm(system.border_rows(columns, nu)) * (1 + 2 * interior)
    return (interior + _norm(columns) * ends).upper()


def curvature_bound(equations: Equations) -> arb:
    """L, with ‖DF(z) − DF(c)‖ ≤ L·‖z − c‖ everywhere."""
    total = arb(0)
    for term in equations.model.terms:
        sizes = [abs(a.ball()) + abs(b.ball()) for a, b in zip(term.cos, term.sin, strict=True)]
        total += largest(np.array(sizes, object)) * sum(map(abs, term.k)) ** 2
    return (abs(equations.epsilon.ball()) * total).upper()


def prove(equations: Equations, u: Array, nu: Array, gauge: Gauge, target: Array) -> arb | None:
    """A radius about the midpoints of (u, ν) that holds exactly one true orbit; None if not proved.

    The true orbit has its gauge exactly equal to ``target``, whichever point of those balls it is.
    """
    u, nu = midpoints(u), midpoints(nu)
    found = equations.evaluate(u, nu, jacobian=True)
    residual = largest(found.residual).max(largest(gauge_value(gauge, u, nu) - target))
    bound = inverse_bound(found.diagonal, equations.lam(), gauge)
    radius = (2 * bound * residual).upper()
    if radius.is_zero():  # F(c) is exactly zero and DF(c) is invertible
        return radius
    image = bound * residual + bound * curvature_bound(equations) * radius * radius
    return radius if radius.is_finite() and image < radius else None
