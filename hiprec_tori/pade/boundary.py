"""The boundary of the domain of analyticity, as the poles trace it. All of it is estimated."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np

from hiprec_tori.pade.results import Pole
from hiprec_tori.results import Estimate

_QUANTILES = (0.05, 0.85)  # lopsided, since the stragglers among true poles lie outside

# The threshold. docs/pade.md says on which maps these were chosen, and on which they were checked.
_NEIGHBOURS = 3  # poles above the axis, per approximant, that the sector holds
_SHARE = 0.4  # the quantile of their moduli that stands for them
_OFFSET = 0.15  # how far that lies outside the boundary, in spacings of the poles
_REACH = 0.8  # the half-width of the interval, in the same unit


def genuine(poles: Sequence[Pole]) -> np.ndarray:
    """The centres of the single poles that are not spurious."""
    kept = [complex(pole.location) for pole in poles if not (pole.spurious or pole.cluster)]
    return np.array([z for z in kept if 0 < abs(z) < math.inf], complex)


def annulus(points: np.ndarray) -> tuple[float, float]:
    """The inner and outer radius of a ring that holds four fifths of the points."""
    inner = np.quantile(np.abs(points), _QUANTILES[0], method="lower")
    outer = np.quantile(np.abs(points), _QUANTILES[1], method="higher")
    return float(inner), float(outer)


def fit_circle(points: np.ndarray) -> tuple[float, float]:
    """Centre on the real axis, and radius, of the least-squares circle through the annulus' points.

    The fit is algebraic: |z|² = 2 c Re z + r² − c² is linear in its unknowns.
    """
    inner, outer = annulus(points)
    z = points[(inner <= np.abs(points)) & (np.abs(points) <= outer)] / outer
    design = np.column_stack([2 * z.real, np.ones(len(z))])
    (centre, rest), _, rank, _ = np.linalg.lstsq(design, np.abs(z) ** 2)
    if rank < 2:
        return 0.0, float(np.abs(z).mean() * outer)
    return float(centre * outer), math.sqrt(rest + centre**2) * outer


def threshold(
    components: Iterable[Sequence[np.ndarray]], radius: Estimate, degrees: tuple[int, int]
) -> Estimate:
    """Where the boundary first crosses the positive axis, from each component's sets of poles.

    The radius of convergence is a lower bound. It is all there is if no poles lie towards the axis,
    or if the degrees are so far from diagonal that the poles trace a circle whatever the domain.
    """
    crossings = [found for sets in components if (found := _crossing(sets, radius))]
    if not crossings or max(degrees) > 2 * min(degrees):
        return Estimate(radius.value, radius.lower, math.inf)
    return Estimate(*map(min, zip(*map(astuple, crossings), strict=True)))


def _crossing(pole_sets: Sequence[np.ndarray], radius: Estimate) -> Estimate | None:
    """Poles locate a boundary no better than their spacing along it, which sets the interval."""
    points = np.concatenate(pole_sets)
    points = points[(points.imag >= 0) & (points.real > 0)]
    angles = np.sort(np.angle(points[points.imag > 0]))[: _NEIGHBOURS * len(pole_sets)]
    if len(angles) < len(pole_sets):
        return None
    spacing = float(angles[-1]) * len(pole_sets) / len(angles)
    moduli = np.abs(points[np.angle(points) <= angles[-1]])
    crossing = float(np.quantile(moduli, _SHARE)) * math.exp(-_OFFSET * spacing)
    value = max(crossing, radius.value) if radius.upper < math.inf else crossing
    lower = max(crossing * math.exp(-_REACH * spacing), radius.lower)
    # A wide sector takes in boundary that curves inward, and so reads low.
    upper = crossing * math.exp(_REACH * spacing * (1 + 2 * spacing))
    return Estimate(value, lower, max(upper, value))
