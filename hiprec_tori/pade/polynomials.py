"""Small operations on polynomials whose coefficients are real or complex balls."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, arb_poly

Ball: TypeAlias = arb | acb
Poly: TypeAlias = arb_poly | acb_poly


def polynomial(coefficients: Sequence[Ball]) -> Poly:
    """The polynomial with these ascending coefficients; real if they all are of type arb."""
    kind = acb_poly if any(isinstance(c, acb) for c in coefficients) else arb_poly
    return kind(list(coefficients))


def midpoint(p: Poly) -> Poly:
    """``p`` without its radii."""
    return type(p)([c.mid() for c in p.coeffs()])


def terms(p: Poly, start: int, stop: int) -> list[Ball]:
    """The coefficients of orders ``start`` to ``stop`` − 1, zeros included."""
    return [p[k] for k in range(start, stop)]


def majorant(coefficients: Iterable[Ball]) -> arb_poly:
    """Σ |c_k| z^k, with each modulus bounded from above."""
    return arb_poly([c.abs_upper() for c in coefficients])


def widened(c: Ball, radius: arb) -> Ball:
    """A ball that holds every number of c's kind within ``radius`` of c."""
    error = arb(0, radius.abs_upper())
    return c + (acb(error, error) if isinstance(c, acb) else error)


def log2_sizes(values: Iterable[Ball]) -> np.ndarray:
    """log₂ of the largest modulus in each finite ball, at any exponent; −inf for exact zeros."""
    pairs = (x.abs_upper().man_exp() for x in values)
    return np.array([math.log2(int(m)) + int(e) if m else -math.inf for m, e in pairs])


def mirrors(points: Sequence[acb]) -> list[bool]:
    """For each ball, whether it is the conjugate of the one before, which is not itself such."""
    flags = [False] * len(points)
    for i, (a, b) in enumerate(pairwise(points), 1):
        if not flags[i - 1] and a.imag > 0:
            image = a.conjugate(exact=True)
            flags[i] = image.contains(b) and b.contains(image)
    return flags


def evaluate(polynomials: Sequence[Poly], points: Sequence[acb]) -> list[list[acb]]:
    """Each polynomial at each point. Real ones are evaluated once for adjacent conjugates."""
    if not all(isinstance(p, arb_poly) for p in polynomials):
        return _evaluate(polynomials, points)
    flags = mirrors(points)
    distinct = [z for z, flag in zip(points, flags, strict=True) if not flag]
    places = list(zip(accumulate(not flag for flag in flags), flags, strict=True))
    return [
        [values[count - 1].conjugate() if flag else values[count - 1] for count, flag in places]
        for values in _evaluate(polynomials, distinct)
    ]


def _evaluate(polynomials: Sequence[Poly], points: Sequence[acb]) -> list[list[acb]]:
    """Baby steps and giant steps turn most of the work into one matrix product.

    They also spare the half bit per degree that Horner's rule loses to the wrapping of rectangles.
    """
    if not points:
        return [[] for _ in polynomials]
    length = max(1, *(p.length() for p in polynomials))
    blocks = math.isqrt(length - 1) // 2 + 1
    step = -(-length // blocks)
    powers = []
    for z in points:
        row = [acb(1), z]
        for k in range(2, step + 1):
            row.append(row[k // 2] * row[k - k // 2])
        powers.append(row)
    columns = [terms(p, b * step, (b + 1) * step) for p in polynomials for b in range(blocks)]
    sums = (acb_mat([row[:step] for row in powers]) * acb_mat(columns).transpose()).tolist()
    return [
        [
            acb_poly(parts[i : i + blocks])(row[step])
            for parts, row in zip(sums, powers, strict=True)
        ]
        for i in range(0, len(columns), blocks)
    ]


def logarithmic_derivative(series: Sequence[Ball]) -> list[Ball]:
    """g′/g, one term shorter than g, whose constant term must not hold zero.

    Dividing balls term by term would inflate the radii geometrically. With h ≈ 1/g from Newton's
    iteration on midpoints, g′/g = g′h/(1 − e) exactly, and e = 1 − gh is tiny.
    """
    length = len(series) - 1
    g = polynomial(series)
    centre = midpoint(g)
    h, known = polynomial([(1 / series[0].mid()).mid()]), 1
    while known < length:
        known = min(2 * known, length)
        h = midpoint(h + (h * (1 - (centre.truncate(known) * h).truncate(known))).truncate(known))
    e = (1 - g * h).truncate(length)
    if e[0].contains(1):
        return [arb("nan")] * length
    # FLINT divides polynomials from the top, so series division is that of the reversals.
    top = terms(g.derivative() * h, 0, length)[::-1]
    quotient = type(g)(top).left_shift(length - 1) // type(g)(terms(1 - e, 0, length)[::-1])
    return terms(quotient, 0, length)[::-1]
