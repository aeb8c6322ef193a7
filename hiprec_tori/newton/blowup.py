"""Where Sobolev norms blow up: fits of ‖P‖_r = C(ε_c − ε)^(−β), and how far they disagree."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from hiprec_tori.newton.grid import Array
from hiprec_tori.newton.results import Path
from hiprec_tori.results import Estimate

ORDERS = (2.0, 3.0, 4.0)

_WINDOWS = (2, 4, 8, 16)
"""Each fit takes the last tori, over which ‖P‖₂ has grown by one of these factors."""
_LEAST_POINTS = 4
_WIDENING = 1.5
_LEAST_FACTOR = 1.001
_MOST_FACTOR = 10
"""Single fits run off to infinity where the median, in trials, was never short by this much."""
_SEARCH = np.linspace(-9, 3, 61)
"""log((ε_c − last ε)/width of the window): where the best fit is sought."""


@dataclass(frozen=True)
class BlowUp:
    """ε_c, and the exponent of the norm of order 2."""

    threshold: Estimate
    exponent: Estimate


def total_norms(path: Path) -> Array:
    """One norm for each torus and order: over all components and directions."""
    return np.sqrt(np.square(path.norms).sum(axis=(2, 3)))


def _line(distance: Array, log_norm: Array) -> tuple[float, float]:
    """β and the sum of squared residuals of the line log‖P‖ = c − β log(ε_c − ε)."""
    x, y = np.log(distance), log_norm - log_norm.mean()
    x -= x.mean()
    slope = x @ y / (x @ x)
    return -slope, float(np.square(y - slope * x).sum())


def fit_power_law(epsilon: Array, norm: Array) -> tuple[float, float]:
    """ε_c and β by least squares in log‖P‖; ε_c is infinite if the growth has no end in sight."""
    behind, log_norm = epsilon[-1] - epsilon, np.log(norm)

    def misfit(t: float) -> float:
        return _line(behind + behind[0] * math.exp(t), log_norm)[1]

    best = int(np.argmin([misfit(t) for t in _SEARCH]))
    if best == len(_SEARCH) - 1:
        return math.inf, math.inf
    bounds = _SEARCH[max(best - 1, 0)], _SEARCH[best + 1]
    t = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-9}).x
    ahead = behind[0] * math.exp(t)
    return float(epsilon[-1] + ahead), float(_line(behind + ahead, log_norm)[0])


def fit_blow_up(path: Path) -> BlowUp | None:
    """The median of the fits over all orders and windows; None if they see no blow-up."""
    epsilon, norms = path.epsilon[1:], total_norms(path)[1:]
    if len(epsilon) < _LEAST_POINTS or not (norms > 0).all():
        return None
    floor = float(epsilon[-1])
    below = [np.flatnonzero(norms[:, 0] <= norms[-1, 0] / factor) for factor in _WINDOWS]
    starts = {min(int(found[-1]), len(epsilon) - _LEAST_POINTS) for found in below if found.size}
    if len(starts) < 2:
        return None
    fits = np.array([[fit_power_law(epsilon[n:], norm[n:]) for norm in norms.T] for n in starts])
    ahead = fits[..., 0].ravel() - floor
    value = float(np.median(ahead))
    if not math.isfinite(value):
        return None
    # The fits share their data, so their scatter understates the error: it is widened, and as a
    # ratio, since the distance to ε_c is positive and is known only to within a factor.
    scatter = max(ahead.max() / value, value / ahead.min())
    factor = scatter**_WIDENING * _LEAST_FACTOR
    lower, upper = value / factor, value * min(factor, _MOST_FACTOR)
    behind, log_norm = floor - epsilon[max(starts) :], np.log(norms[max(starts) :, 0])
    ends = (value, lower, upper)  # β grows with ε_c, from 0 at the last torus
    slopes = [_line(behind + a, log_norm)[0] if a else 0 for a in ends]
    return BlowUp(
        Estimate(floor + value, floor + float(lower), floor + float(upper)),
        Estimate(*map(float, slopes)),
    )
