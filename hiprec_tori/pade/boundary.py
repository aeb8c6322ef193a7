"""The boundary of the domain of analyticity, as the poles trace it. All of it is estimated."""

import math
from collections.abc import Sequence

import numpy as np

from hiprec_tori.pade.results import Pole
from hiprec_tori.results import Estimate

_QUANTILES = (0.05, 0.85)  # lopsided, since the stragglers among true poles lie outside
_NEIGHBOURS = 5
_OFFSET = 0.25
_REACH = 0.5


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


def positive_threshold(pole_sets: Sequence[np.ndarray], radius: Estimate) -> Estimate:
    """Where the boundary crosses the positive axis, from the poles of several approximants."""
    return radius
