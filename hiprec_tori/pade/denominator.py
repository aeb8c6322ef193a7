"""An enclosure of the Padé denominator Q, proved from two polynomial residuals.

Q(0) = 1 and f·Q has no terms of orders M+1…M+N: a Toeplitz system T. Let u and v be the
approximations that ``euclid.walk`` returns, and ρ and σ the terms of orders M+1…M+N of f·u and
f·v − z^(M+N), as polynomials of orders 1…N. The Bezoutian of u and v is an approximate inverse of
T. In the norm ‖p‖ = Σ |p_k| w^k, for any w > 0,

    θ = (‖σ‖‖u‖ + ‖ρ‖‖v‖) / w^N < 1   implies that T is invertible, and
    ‖Q − u‖ ≤ ‖ρ‖‖u‖‖v‖ / (w^N (1 − θ)).

docs/pade.md has the proof. The residuals are balls, so this holds for every series in the balls.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from hiprec_tori.balls.precision import precision
from hiprec_tori.pade.euclid import Walk, approximate_poles, walk
from hiprec_tori.pade.polynomials import (
    Ball,
    Poly,
    log2_sizes,
    majorant,
    polynomial,
    terms,
    widened,
)

_SOLVER_GUARD = 96
_BOUND_BITS = 64


class Unresolved(Exception):
    """The balls are too wide to decide; ``bits`` guesses how many more they need, 0 if unknown."""

    def __init__(self, bits: float = 0) -> None:
        self.bits = bits


@dataclass(frozen=True)
class Denominator:
    """Q in balls, and what the solver found on its way there."""

    q: Poly
    guesses: list[acb] | None = None
    earlier: Poly | None = None


def denominator(series: Sequence[Ball], m: int, n: int, bits: int) -> Denominator:
    """The denominator of [m/n], for a series whose terms are good to ``bits`` at most."""
    if n == 0:
        return Denominator(type(polynomial(series))([1]))
    with precision(bits + _SOLVER_GUARD):
        # Exact terms get a radius too, so that the solver always has a level to get below.
        balls = [widened(c, c.abs_upper() * arb((1, -bits))) for c in series[: m + n + 1]]
    solver_bits = bits + _SOLVER_GUARD
    for last in (False, False, False, True):
        with precision(solver_bits):
            found = walk(balls, m, n, solver_bits)
            if found is not None:
                f = polynomial(balls)
                rho = [arb(0), *terms(f * found.u, m + 1, m + n + 1)]
                sigma = [arb(0), *terms(f * found.v, m + 1, m + n + 1)]
                sigma[n] -= 1
                w = _best_weight(found, rho, sigma)
                if last or (_settled(rho, w) and _settled(sigma, w)):
                    radii = error_bounds(found, rho, sigma, w)
                    q = [found.u[0], *map(widened, terms(found.u, 1, n + 1), radii)]
                    guesses = approximate_poles(found.quotients, w)
                    return Denominator(polynomial(q), guesses, found.earlier)
        solver_bits *= 2
    raise Unresolved


def error_bounds(found: Walk, rho: list[Ball], sigma: list[Ball], best: arb) -> list[arb]:
    """Bounds on |Q_k − u_k| for k = 1…N, each from the weight near ``best`` that suits it."""
    n = len(rho) - 1
    with precision(_BOUND_BITS):
        norms = [majorant(p) for p in (found.u.coeffs(), found.v.coeffs(), rho, sigma)]
        bounds, least = [], math.inf
        for shift in (0, *(sign * 2**j / n for j in range(-1, 14) for sign in (1, -1))):
            w = (best * arb(2) ** shift).mid()
            u, v, r, s = (norm(w) for norm in norms)
            theta = (s * u + r * v) / w**n
            least = min(least, log2_sizes([theta])[0])
            if theta < 1:
                bounds.append((r * u * v / (w**n * (1 - theta)), w))
        if not bounds:
            raise Unresolved(least + 1)
        sizes, weights = (log2_sizes(column) for column in zip(*bounds, strict=True))
        choices = np.argmin(sizes - np.outer(np.arange(1, n + 1), weights), axis=1)
        return [bounds[i][0] / bounds[i][1] ** k for k, i in enumerate(choices, 1)]


def _best_weight(found: Walk, rho: list[Ball], sigma: list[Ball]) -> arb:
    """A w that nearly minimises θ, which is convex in log w."""
    n = len(rho) - 1
    orders = np.arange(n + 1)
    sizes = np.array(
        [log2_sizes(p) for p in (terms(found.u, 0, n + 1), terms(found.v, 0, n + 1), rho, sigma)]
    )
    # The roots of u have this geometric mean. Leaning towards it settles ties where θ is flat.
    top = np.flatnonzero(np.isfinite(sizes[0]))[-1]
    natural = -sizes[0, top] / top if top else 0.0

    def cost(x: float) -> float:
        u, v, r, s = (sizes + orders * x).max(axis=1)
        return float(max(s + u, r + v) - n * x + abs(x - natural) / 2)

    span = 1 + np.abs(sizes[np.isfinite(sizes)]).max()
    low, high = natural - span, natural + span
    while high - low > 0.1 / n:
        a, b = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, b) if cost(a) < cost(b) else (a, high)
    with precision(_BOUND_BITS):
        return (arb(2) ** low).mid()


def _settled(residual: list[Ball], w: arb) -> bool:
    """Whether the solver's own error is below what the radii of the series contribute."""
    with precision(_BOUND_BITS):
        solver = majorant(c.mid() for c in residual)(w)
        return not solver > majorant(c.rad() for c in residual)(w)
