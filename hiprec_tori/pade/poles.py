"""From numerator and denominator in balls to poles: discs, residues and flags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import acb, acb_poly, arb_poly

from hiprec_tori.pade import spurious
from hiprec_tori.pade.denominator import Unresolved
from hiprec_tori.pade.discs import Disc, gershgorin_discs, merged, on_real_axis
from hiprec_tori.pade.polynomials import Poly, evaluate, log2_sizes, midpoint, terms, widened
from hiprec_tori.pade.results import Pole
from hiprec_tori.pade.roots import circles, polish, relative_spacings

_GUESS_RANGE = 40  # in bits: eigenvalues that spread wider than this lose the small ones


@dataclass(frozen=True)
class Quotient:
    """P/Q in balls, and what else is known about the roots of Q."""

    p: Poly
    q: Poly
    guesses: list[acb] | None = None
    earlier: Poly | None = None
    """A denominator of lower degree on the same diagonal, to see which poles persist."""
    factors: Sequence[tuple[Poly, int]] = ()
    """The squarefree factors of Q with their powers, if it has multiple roots."""
    whole_function: bool = False
    """Whether the series has terms to spare and they all match, so that no pole is an artefact."""


def find(quotient: Quotient, bits: int, *, log: bool, separate: bool) -> list[Pole]:
    """The poles, nearest first. With ``separate``, a cluster is ``Unresolved``."""
    if quotient.q.degree() < 1:
        return []
    discs = [
        replace(disc, count=power)
        for factor, power in quotient.factors or [(quotient.q, 1)]
        for disc in _enclose(factor, quotient.guesses, bits, separate)
    ]
    real = isinstance(quotient.q, arb_poly)
    discs = on_real_axis(discs) if real else discs
    joined = merged(discs)
    if separate and len(joined) < len(discs):
        raise Unresolved
    return sorted(_described(quotient, joined, log), key=_place)


def _place(pole: Pole) -> tuple[float, float]:
    """By modulus, then by angle; the rounding keeps conjugates together."""
    centre = pole.location.mid()
    return round(log2_sizes([centre])[0], 9), -float(centre.arg())


def _enclose(q: Poly, guesses: list[acb] | None, bits: int, separate: bool) -> list[Disc]:
    """One Gershgorin disc per root. They may overlap."""
    if guesses is not None:
        sizes = log2_sizes(guesses)
        if sizes.max() - sizes.min() < _GUESS_RANGE:
            discs = gershgorin_discs(q, polish(q, guesses, bits))
            if _finite(discs) and len(merged(discs)) == len(discs):
                return discs
            if separate and _finite(discs):
                excess = log2_sizes(disc.radius / abs(disc.centre) for disc in discs).max()
                raise Unresolved(max(excess, 0) if math.isfinite(excess) else 0)
    # Points that come from afar stop at the rim of a cluster, where their discs are smallest.
    discs = gershgorin_discs(q, polish(q, circles(midpoint(q)), bits))
    if not _finite(discs):
        raise Unresolved
    return discs


def _finite(discs: Sequence[Disc]) -> bool:
    return all(disc.radius.is_finite() for disc in discs)


def _described(quotient: Quotient, discs: Sequence[Disc], log: bool) -> list[Pole]:
    p, q, real = quotient.p, quotient.q, isinstance(quotient.q, arb_poly)
    locations = [
        acb(widened(disc.centre.real, disc.radius))
        if real and not disc.cluster and disc.centre.imag.is_zero()
        else disc.box
        for disc in discs
    ]
    slope = q.derivative()
    columns = evaluate([p, p.derivative(), slope, slope.derivative()], locations)
    spacings = relative_spacings([disc.centre for disc in discs])
    poles = []
    for disc, z, spacing, p0, p1, q1, q2 in zip(discs, locations, spacings, *columns, strict=True):
        pole = Pole(location=z, multiplicity=disc.count, cluster=disc.cluster)
        if disc.count == 1:
            residue, reason = p0 / q1, ""
            # Near the pole P/Q ≈ residue/(x − z) + regular, which vanishes at this distance.
            regular = (p1.mid() - residue.mid() * q2.mid() / 2) / q1.mid()
            gap = abs(residue.mid() / regular)
            unit = abs(disc.centre) * min(1 / q.degree(), spacing / (2 * math.pi))
            if log and spurious.is_zero_of_function(residue):
                reason = spurious.ZERO
            elif not quotient.whole_function and spurious.is_cancelled(gap / unit, log):
                reason = (
                    ""
                    if spurious.persists(disc.centre, unit, quotient.earlier)
                    else spurious.DOUBLET
                )
            pole = replace(pole, residue=residue, reason=reason)
        elif not disc.cluster:
            pole = replace(pole, residue=_residue(p, q, z, disc.count))
        poles.append(pole)
    return poles


def _residue(p: Poly, q: Poly, z: acb, order: int) -> acb:
    """The coefficient of 1/t in P(z + t)/Q(z + t), where Q has a root of this order in z."""
    shift = acb_poly([z, 1])
    top = terms(acb_poly(p)(shift), 0, order)
    bottom = terms(acb_poly(q)(shift), order, 2 * order)
    laurent: list[acb] = []
    for k in range(order):
        laurent.append((top[k] - sum(laurent[j] * bottom[k - j] for j in range(k))) / bottom[0])
    return laurent[-1]
