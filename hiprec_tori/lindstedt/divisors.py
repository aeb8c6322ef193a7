"""Plane waves and small divisors, as balls, for a list of modes."""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, arb

from hiprec_tori.balls.precision import current_bits, log2_size, precision
from hiprec_tori.model.problem import Problem

_GUARD_BITS = 256  # a divisor is a difference that may cancel this much at no loss


def waves(modes: np.ndarray, angles: Sequence[arb]) -> list[acb]:
    """e^{im·angles} for each row m."""
    columns = []
    for entries, angle in zip(modes.T.tolist(), angles, strict=True):
        with precision(current_bits() + int(max(0.0, log2_size(angle))) + 32):
            known = {m: acb(0, m * angle).exp() for m in set(entries)}
        columns.append([known[m] for m in entries])
    return [math.prod(others, start=first) for first, *others in zip(*columns, strict=True)]


def inverse_divisors(problem: Problem, modes: np.ndarray, bits: int) -> list[list[acb]]:
    """For each component and mode, 1/(z − (1 + λ) + λ/z) with z = e^{2πi m·ω}; 0 for mode 0."""
    with precision(bits + _GUARD_BITS):
        turns = waves(modes, [2 * arb.pi() * w.ball() for w in problem.omega])
        moving, tables = [any(m) for m in modes.tolist()], {}
        for factor in set(problem.map.lam):
            plus, minus = 1 + factor.ball(), 1 - factor.ball()
            tables[factor] = [
                1 / acb(plus * (z.real - 1), minus * z.imag) if moves else acb(0)
                for z, moves in zip(turns, moving, strict=True)
            ]
    return [tables[factor] for factor in problem.map.lam]


def divisor_sizes(problem: Problem, modes: np.ndarray) -> np.ndarray:
    """The moduli of the inverse divisors in float64, one row per component, for planning only."""
    with precision(256):
        omega = [int((w.ball().mid() * 2**128).floor().unique_fmpz()) for w in problem.omega]
    turns = (modes.astype(object) @ omega + 2**127) % 2**128 - 2**127
    angle = turns.astype(float) * (math.pi / 2**128)
    lam = np.array([[float(factor)] for factor in problem.map.lam])
    size = np.hypot(2 * (1 + lam) * np.sin(angle) ** 2, (1 - lam) * np.sin(2 * angle))
    return modes.any(axis=1) / np.maximum(size, 2.0**-_GUARD_BITS)
