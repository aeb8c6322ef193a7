"""Discs that provably hold the roots of every polynomial in a ball polynomial.

For distinct points z_1…z_N let W_i = Q(z_i) / (Q_N Π_(j≠i) (z_i − z_j)). The matrix with entries
z_i δ_ij − W_i has the characteristic polynomial Q/Q_N. So by Gershgorin's theorem the discs
|z − z_i| ≤ N|W_i| hold all roots, and any k of them that stand apart from the rest hold exactly k.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, acb_poly, arb, arb_poly

from hiprec_tori.balls.precision import current_bits, precision
from hiprec_tori.pade.polynomials import Poly, evaluate, mirrors, widened


@dataclass(frozen=True)
class Disc:
    """``count`` roots, by multiplicity, within ``radius`` of ``centre``; both are exact."""

    centre: acb
    radius: arb
    count: int = 1
    cluster: bool = False
    """Whether the roots may be distinct."""

    @property
    def box(self) -> acb:
        """The square around the disc."""
        return widened(self.centre, self.radius)


def gershgorin_discs(q: Poly, points: Sequence[acb]) -> list[Disc]:
    """One disc around each point, given as many exact points as ``q`` has roots."""
    n = len(points)
    (values,) = evaluate([q], points)
    products = _products_of_differences(points)
    leading = q[n].abs_lower()
    return [
        Disc(z, (n * value.abs_upper() / (leading * product.abs_lower())).abs_upper())
        for z, value, product in zip(points, values, products, strict=True)
    ]


def _products_of_differences(points: Sequence[acb]) -> list[acb]:
    """Π_(j≠i) (z_i − z_j) to a few bits, as the derivative of Π (z − z_j) at each z_i."""
    real = sum(z.imag.is_zero() for z in points) + 2 * sum(mirrors(points)) == len(points)
    by_angle = sorted(points, key=lambda z: cmath.phase(complex(z.sgn())))
    enough, bits = current_bits() + len(points), 192
    while True:
        with precision(bits):
            product = _expanded(by_angle).derivative()
            if real:
                product = arb_poly([c.real for c in product.coeffs()])
            (values,) = evaluate([product], points)
        if bits >= enough or all(value.rel_accuracy_bits() > 8 for value in values):
            return values
        bits = min(3 * bits, enough)


def _expanded(roots: Sequence[acb]) -> acb_poly:
    """Π (z − root). Factors that take every other root have small coefficients."""
    if len(roots) <= 4:
        return acb_poly.from_roots(list(roots))
    return _expanded(roots[::2]) * _expanded(roots[1::2])


def merged(discs: Sequence[Disc]) -> list[Disc]:
    """The discs, with those whose squares touch replaced by one disc around them all."""
    discs = list(discs)
    while len(groups := _touching(discs)) < len(discs):
        discs = [_around(group) if len(group) > 1 else group[0] for group in groups]
    return discs


def on_real_axis(discs: Sequence[Disc]) -> list[Disc]:
    """The discs, with those that meet the real axis enlarged to be centred on it.

    If such a disc stands apart and holds one root of a real polynomial, that root is real.
    """
    return [
        Disc(acb(d.centre.real), (d.radius + abs(d.centre.imag)).abs_upper(), d.count)
        if d.box.imag.contains(0)
        else d
        for d in discs
    ]


def _touching(discs: Sequence[Disc]) -> list[list[Disc]]:
    """The connected groups of squares, by a sweep from left to right."""
    boxes = [disc.box for disc in discs]
    lefts = [box.real.lower() for box in boxes]
    rights = [box.real.upper() for box in boxes]
    groups = {i: [i] for i in range(len(discs))}
    group_of = list(groups)
    open_boxes: list[int] = []
    for i in sorted(groups, key=lefts.__getitem__):
        open_boxes = [j for j in open_boxes if not rights[j] < lefts[i]]
        for j in open_boxes:
            if group_of[i] != group_of[j] and boxes[i].overlaps(boxes[j]):
                for k in (members := groups.pop(group_of[i])):
                    group_of[k] = group_of[j]
                groups[group_of[j]] += members
        open_boxes.append(i)
    return [[discs[i] for i in members] for members in groups.values()]


def _around(group: Sequence[Disc]) -> Disc:
    count = sum(disc.count for disc in group)
    centre = (sum((disc.centre * disc.count for disc in group), acb(0)) / count).mid()
    radius = max((abs(disc.centre - centre) + disc.radius).abs_upper() for disc in group)
    return Disc(centre, radius, count, cluster=True)
