"""The radius of convergence of a power series, from the sizes of its terms."""

import math
from collections.abc import Iterable

import numpy as np

from hiprec_tori.pade.results import Radius
from hiprec_tori.results import Estimate

_LEAST_TERMS = 6
_WINDOWS = (8, 4, 16)  # each fit uses the orders from N/window to N; the first gives the value


def convergence_radius(log_norms: Iterable[float]) -> Radius:
    """The root test, and the fit of log‖c_n‖ = a − n log ρ − b log n.

    ``log_norms`` holds log‖c_n‖ for n = 0…N, with −inf for a zero term. The interval reaches as far
    as any rival fit does: those over other windows, and the one without the term in log n, whose
    distance shows how much of the answer is extrapolation. Too few terms give [0, ∞].
    """
    logs = np.array([float(size) for size in log_norms])
    orders = np.arange(len(logs))
    usable = np.isfinite(logs) & (orders > 0)
    root_test = np.full(len(logs), np.nan)
    with np.errstate(over="ignore"):
        root_test[usable] = np.exp(-logs[usable] / orders[usable])
    n, y = orders[usable], logs[usable]
    raw = float(root_test[n[-1]]) if len(n) else math.inf
    if len(n) < _LEAST_TERMS:
        return Radius(
            root_test=root_test, raw=raw, estimate=Estimate(raw, 0.0, math.inf), power=0.0
        )

    fits = [_fit(n, y, window, unknowns=3) for window in _WINDOWS] + [_fit(n, y, 2, unknowns=2)]
    log_radius, power, error = fits[0]
    reach = max(abs(rival - log_radius) for rival, _, _ in fits) + error
    with np.errstate(over="ignore"):
        estimate = Estimate(*np.exp([log_radius, log_radius - reach, log_radius + reach]).tolist())
    return Radius(root_test=root_test, raw=raw, estimate=estimate, power=power)


def _fit(n: np.ndarray, y: np.ndarray, window: int, unknowns: int) -> tuple[float, float, float]:
    """log ρ, b and the standard error of log ρ, by least squares."""
    count = max(int((n * window >= n[-1]).sum()), _LEAST_TERMS - 1)
    n, y = n[-count:], y[-count:]
    design = np.column_stack([np.ones(count), -n, -np.log(n)])[:, :unknowns]
    inverse = np.linalg.pinv(design)
    solution = inverse @ y
    scatter = np.linalg.norm(y - design @ solution) / math.sqrt(count - unknowns)
    power = solution[2] if unknowns == 3 else 0.0
    return float(solution[1]), float(power), float(scatter * np.linalg.norm(inverse[1]))
