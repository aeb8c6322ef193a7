"""Approximate roots of a polynomial, by Aberth's iteration. Nothing here is proved."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import acb, arb, arb_poly

from hiprec_tori.pade.polynomials import Poly, evaluate, log2_sizes, mirrors

_CROWDED = 1e-9  # float64 cannot tell points apart that are relatively closer than this
_FLOAT_RANGE = 900  # in bits


def circles(q: Poly) -> list[acb]:
    """Starting points on the circles that the Newton polygon of ``q`` predicts; q(0) ≠ 0."""
    sizes = log2_sizes(q.coeffs())
    hull: list[int] = []
    for k in np.flatnonzero(np.isfinite(sizes)).tolist():
        while len(hull) > 1:
            i, j = hull[-2:]
            if (sizes[j] - sizes[i]) * (k - j) > (sizes[k] - sizes[j] + 0.5 / len(sizes)) * (j - i):
                break
            hull.pop()
        hull.append(k)
    points = []
    for i, j in pairwise(hull):
        radius = arb(2) ** float((sizes[i] - sizes[j]) / (j - i))
        angles = (2 * math.pi * k / (j - i) + 0.7 + 2.4 * i for k in range(j - i))
        points += [(radius * acb(cmath.rect(1, angle))).mid() for angle in angles]
    return points


def polish(q: Poly, start: Sequence[acb], bits: int) -> list[acb]:
    """One point per root of ``q``, each right to ``bits`` or as far as the radii of q allow."""
    points = list(start)
    if not _iterate(q, points, bits, sweeps=4 + bits.bit_length()):
        # The iteration cannot part equal points, or turn a conjugate pair into two real roots.
        points = [
            (z * acb(1 + cmath.rect(2**-30, 2.4 * k + 1))).mid() for k, z in enumerate(points)
        ]
        _iterate(q, points, bits, sweeps=100 + len(points) + bits)
    return points


def _iterate(q: Poly, points: list[acb], bits: int, sweeps: int) -> bool:
    """Improve the points in place, keeping any mirror symmetry. True if they have converged."""
    flags = mirrors(points)
    real = sum(z.imag.is_zero() for z in points)
    symmetric = isinstance(q, arb_poly) and real + 2 * sum(flags) == len(points)
    mirrored = {i for i, flag in enumerate(flags) if flag and symmetric}
    active, slope = [i for i in range(len(points)) if i not in mirrored], q.derivative()
    for _ in range(sweeps):
        values, slopes = evaluate([q, slope], [points[i] for i in active])
        moving = []
        for i, value, derivative, (pull, crowding) in zip(
            active, values, slopes, _repulsion(points, active), strict=True
        ):
            if abs(value.mid()) <= value.rad():
                continue
            z = points[i]
            step = (value.mid() / (derivative.mid() - value.mid() * pull).mid()).mid()
            if not step.is_finite():
                step = z * acb(0, 2**-20)
            points[i] = (z - (step.real if symmetric and z.imag.is_zero() else step)).mid()
            if i + 1 in mirrored:
                points[i + 1] = points[i].conjugate(exact=True)
            # Convergence is at least quadratic, so the step after this one can be foreseen.
            size = step.abs_upper()
            if not (size * crowding < 2**-10 and size * size * crowding < abs(z) * arb((1, -bits))):
                moving.append(i)
        if not (active := moving):
            return True
    return False


def relative_spacings(points: Sequence[acb]) -> list[float]:
    """The distance from each point to its nearest neighbour, over its modulus; roughly."""
    with np.errstate(all="ignore"):
        _, sizes, gaps = _differences(points, range(len(points)))
        spacings = np.fmin.reduce(np.abs(gaps), axis=1) / sizes
    return np.where(spacings > 0, spacings, _CROWDED).tolist()


def _differences(points: Sequence[acb], rows: Sequence[int]) -> tuple[arb, np.ndarray, np.ndarray]:
    """A unit of length, and in that unit |z_i| and z_i − z_j, with ∞ for j = i."""
    unit = arb(1) if points[0].is_zero() else points[0].abs_upper()
    z = np.array([complex(point / unit) for point in points])
    gaps = z[rows, None] - z
    gaps[np.arange(len(rows)), rows] = np.inf
    return unit, np.abs(z[rows]), gaps


def _repulsion(points: Sequence[acb], active: Sequence[int]) -> list[tuple[acb, arb]]:
    """Σ 1/(z_i − z_j) and Σ 1/|z_i − z_j| over j ≠ i, in float64 wherever that is good enough."""
    with np.errstate(all="ignore"):
        unit, sizes, gaps = _differences(points, active)
        inverses = np.reciprocal(gaps, out=gaps)
        pulls, crowdings = inverses.sum(axis=1), np.abs(inverses).sum(axis=1)
        trusted = (crowdings * sizes < 1 / _CROWDED) & (np.abs(np.log2(sizes)) < _FLOAT_RANGE)
    sums = []
    for i, pull, crowding, fine in zip(active, pulls, crowdings, trusted, strict=True):
        if fine:
            sums.append(((acb(complex(pull)) / unit).mid(), float(crowding) / unit))
        else:
            parts = [1 / gap for other in points if not (gap := points[i] - other).is_zero()]
            sums.append((sum(parts, acb(0)).mid(), sum(map(abs, parts), arb(0))))
    return sums
