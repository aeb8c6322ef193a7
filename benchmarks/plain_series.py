"""The baseline: the 2D recursion as one would first write it, in mpmath, with no bounds."""

from collections import defaultdict
from typing import Any

import mpmath


def last_coefficient(order: int, digits: int) -> Any:
    """u_N(1) for the golden mean, λ = 0.8 and V = sin x."""
    with mpmath.workdps(digits):
        lam, turn = mpmath.mpf(4) / 5, mpmath.expjpi(mpmath.sqrt(5) - 1)
        b: list[dict[int, Any]] = [{1: mpmath.mpc(1)}]
        u: list[dict[int, Any]] = [{}]
        for n in range(1, order + 1):
            force = {
                m: (b[-1].get(m, 0) - mpmath.conj(b[-1].get(-m, 0))) / 2j
                for m in range(-n, n + 1, 2)
            }
            u.append({m: c / (turn**m - 1 - lam + lam / turn**m) for m, c in force.items() if m})
            total: dict[int, Any] = defaultdict(mpmath.mpc)
            for h in range(1, n + 1):
                for m, c in u[h].items():
                    weighted = h * c
                    for k, d in b[n - h].items():
                        total[m + k] += weighted * d
            b.append({m: 1j * c / n for m, c in total.items()})
        return sum(c * mpmath.expj(m) for m, c in u[order].items()).real
