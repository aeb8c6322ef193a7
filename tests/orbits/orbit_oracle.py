"""The paper's map in mpmath, written apart from the package."""

import mpmath
from mpmath import mpf


def step(point, lam, drift, epsilon, gamma="0.01"):
    if len(point) == 2:
        y, x = point
        y = mpf(lam[0]) * y + drift[0] + mpf(epsilon) * mpmath.sin(x)
        return [y, x + y]
    y, x, w, z = point
    coupling = mpf(gamma) * mpmath.sin(x - z)
    y = mpf(lam[0]) * y + drift[0] + mpf(epsilon) * (mpmath.sin(x) + coupling)
    w = mpf(lam[1]) * w + drift[1] + mpf(epsilon) * (mpmath.sin(z) - coupling)
    return [y, x + y, w, z + w]


def advance(point, steps, *parameters):
    for _ in range(steps):
        point = step(point, *parameters)
    return point


def jacobian(point, steps, *parameters):
    """By central differences, good to two thirds of the working digits."""
    h = mpf(10) ** -(mpmath.mp.dps // 3)
    columns = []
    for j in range(len(point)):
        ends = [
            advance([x + s * h * (i == j) for i, x in enumerate(point)], steps, *parameters)
            for s in (1, -1)
        ]
        columns.append([(a - b) / (2 * h) for a, b in zip(*ends, strict=True)])
    return mpmath.matrix(columns).T


def holds(ball, value):
    """Whether a ball holds an mpmath number."""
    from hiprec_tori import to_mpmath

    return ball.is_finite() and abs(to_mpmath(ball) - value) <= to_mpmath(ball.rad())
