"""Multipliers, residues and stability of a periodic orbit, from balls around its points."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly

from hiprec_tori.balls.precision import current_bits, log2_size, precision
from hiprec_tori.model.iterator import MapIterator
from hiprec_tori.model.standard_map import StandardMap


class Spectrum(NamedTuple):
    """``gap`` is det(1 − M), which is as small as the tongue is thin."""

    multipliers: tuple[acb, ...]
    residue: arb
    polynomial_residue: arb
    gap: arb
    stable: bool | None


def characteristic(
    iterator: MapIterator, angles: Callable[[], Iterable[Sequence[arb]]], q: int
) -> list[arb]:
    """The coefficients of det(x − M), ascending, each with digits relative to its own size.

    c₀ = det M is (Πλ)^q exactly. In 4D c₁ = −c₀·trace M⁻¹, which M itself would lose to
    cancellation, as it is of the order of λ^q.
    """
    coefficients = iterator.monodromy(angles()).charpoly().coeffs()
    coefficients[0] = math.prod(iterator.lam) ** q
    if iterator.dof > 1:
        coefficients[1] = -coefficients[0] * iterator.inverse_monodromy(angles()).trace()
    return coefficients


def _first_guesses(coefficients: list[arb]) -> list[acb]:
    """Points on the circles that the Newton polygon gives, as the roots differ hugely in size."""
    sizes = [log2_size(c) for c in coefficients]
    corners = [0]
    while (i := corners[-1]) < len(sizes) - 1:
        corners.append(max(range(i + 1, len(sizes)), key=lambda j: (sizes[j] - sizes[i]) / (j - i)))
    return [
        (acb((sizes[i] - sizes[j]) / (j - i) * math.log(2), 0.7 + 1.7 * n)).exp().mid()
        for i, j in pairwise(corners)
        for n in range(i, j)
    ]


def enclose_roots(coefficients: list[arb]) -> list[acb]:
    """Balls that hold the roots of a monic polynomial, multiple or not, one to each.

    The Durand–Kerner corrections w_i at points z_i make the roots the eigenvalues of
    diag(z) − w·1ᵀ, so Gershgorin's discs about z_i − w_i, of radius (n − 1)|w_i|, hold them.
    Discs that touch are merged. FLINT's own root finder gives up on clusters.
    """
    polynomial, count = acb_poly(coefficients), len(coefficients) - 1
    if not all(c.is_finite() for c in coefficients):
        return [acb("nan", "nan")] * count
    points, bits = _first_guesses(coefficients), current_bits()

    def correction(i: int) -> acb:
        return polynomial(points[i]) / math.prod(
            points[i] - z for z in points[:i] + points[i + 1 :]
        )

    for _ in range(4 * bits):  # a multiple root gains less than a bit at each sweep
        moved = False
        for i in range(count):
            w = correction(i)
            if not w.contains(0) and log2_size(w) > log2_size(points[i]) - bits + 4:
                points[i], moved = (points[i] - w).mid(), True
        if not moved:
            break
    discs = []
    for z, w in zip(points, map(correction, range(count)), strict=True):
        spread = arb(0, (count - 1) * w.abs_upper())
        discs.append(z - w + acb(spread, spread))
    for _ in range(count):
        for i, j in combinations(range(count), 2):
            if discs[i].overlaps(discs[j]):
                discs[i] = discs[j] = discs[i].union(discs[j])
    return discs


def _is_own_image(root: acb, image: acb, roots: list[acb]) -> bool:
    """Whether a symmetry of the roots, which takes ``root`` into ``image``, must fix it."""
    return sum(image.overlaps(other) for other in roots) == 1 and image.overlaps(root)


def _is_gradient(model: StandardMap) -> bool:
    """Whether DV is exactly symmetric, so that λ = 1 makes the map symplectic."""
    if model.dof == 1 or model.potential is not None:
        return True
    pairs = [(term.k, c) for term in model.terms if any(term.k) for c in (term.cos, term.sin)]
    return all(
        (k[1] == 0 and c[1].rational == 0)
        or (k[0] == 0 and c[0].rational == 0)
        or (
            c[0].rational is not None
            and c[1].rational is not None
            and c[0].rational * k[1] == c[1].rational * k[0]
        )
        for k, c in pairs
    )


def _rank(z: acb) -> tuple[float, ...]:
    """Largest modulus first, with conjugates side by side whatever their rounding."""
    size = log2_size(z.mid())
    return -round(size, 6), -round(float(z.real), 12), -float(z.imag)


def spectrum(model: StandardMap, coefficients: list[arb], q: int) -> Spectrum:
    """Everything that follows from the characteristic polynomial."""
    contractions = [factor.ball() ** q for factor in model.lam]
    flat = arb_poly.from_roots([arb(1)] * model.dof + contractions).coeffs()
    gap = sum(coefficients)
    # Without the extra bits, rounding near a cluster of roots would swamp the coefficients' radii.
    with precision(current_bits() + 64):
        roots = enclose_roots(coefficients)
        reciprocal = model.kind == "symplectic" and _is_gradient(model)
        inside = [
            abs(z) < 1 or (reciprocal and _is_own_image(z, 1 / z.conjugate(), roots)) for z in roots
        ]
        stable = False if any(abs(z) > 1 for z in roots) else all(inside) or None
        roots = [acb(z.real) if _is_own_image(z, z.conjugate(), roots) else z for z in roots]
    roots.sort(key=_rank)
    return Spectrum(
        multipliers=tuple(roots),
        residue=gap / math.prod(2 + 2 * c for c in contractions),
        polynomial_residue=sum(abs(coefficients[j] - flat[j]) for j in range(1, model.dof + 1)),
        gap=gap,
        stable=stable,
    )
