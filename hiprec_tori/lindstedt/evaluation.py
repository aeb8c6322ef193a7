"""From the stored Fourier coefficients to values, sizes and the coefficients b_{j,k}."""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, arb

from hiprec_tori.balls.precision import current_bits, precision
from hiprec_tori.lindstedt.divisors import waves
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.packed import Packed, pack, whole_limbs
from hiprec_tori.lindstedt.recursion import Exponential
from hiprec_tori.lindstedt.run import Plan, check_memory, make_engine
from hiprec_tori.model.forces import Mode
from hiprec_tori.model.problem import Problem

Hull = Sequence[Sequence[Packed]]


def values_at(hull: Hull, modes: Modes, psi: Sequence[arb], engine: str) -> list[list[arb]]:
    """Each polynomial of ``hull`` at ψ: twice the real part of its sum over half the modes."""
    bits, (distinct, lists) = current_bits(), modes.distinct
    table = waves(distinct, psi)
    if engine == "flint":
        halves = [[table[row] for row in rows.tolist()] for rows in lists]
        return [
            [2 * sum(map(acb.__mul__, p.balls(), halves[n % 2]), acb(0)).real for p in order]
            for n, order in enumerate(hull, 1)
        ]
    from hiprec_tori.lindstedt.fixed_point import Diagonal

    packed = pack(table, whole_limbs(-bits))
    diagonals = [Diagonal(packed.rows(rows)) for rows in lists]
    return [
        [2 * diagonals[n % 2].real_sum(p, bits) for p in order] for n, order in enumerate(hull, 1)
    ]


def is_resolved(p: Packed) -> bool:
    """Whether the largest coefficient stands clear of the radii."""
    return p.log2_size > p.radius_exponent + 1


def log_norm(order: Sequence[Packed]) -> float:
    """The natural logarithm of the L² norm of P_n; −inf if it cannot be told from zero."""
    logs = [-math.inf]
    for moduli, exponent in (p.moduli() for p in order if is_resolved(p)):
        logs.append(math.log(2 * float(np.square(moduli).sum())) + exponent * math.log(4))
    return float(np.logaddexp.reduce(logs)) / 2


def both_halves(p: Packed, modes: np.ndarray, factor: arb) -> dict[Mode, acb]:
    """All the Fourier coefficients of a real polynomial, times a factor."""
    half = {tuple(m): c * factor for m, c in zip(modes.tolist(), p.balls(), strict=True)}
    return dict(
        sorted(({tuple(-i for i in m): c.conjugate() for m, c in half.items()} | half).items())
    )


def exponential(problem: Problem, hull: Hull, j: int, k: Mode, plan: Plan) -> dict[Mode, acb]:
    """The Fourier coefficients of b_{j,k}, for k in the first half of the modes."""
    modes = Modes(problem.map, j + 1)
    check_memory(modes, plan)
    with precision(plan.bits):
        engine = make_engine(problem, modes, plan, [])
        known = [[engine.unpack(p, n) for p in order] for n, order in enumerate(hull[:j], 1)]
        b = Exponential(engine, k).at(j, known)
        re, im = (
            both_halves(
                engine.pack(engine.real_part([(c, b)])), modes.half(j + 1), arb(plan.scale) ** -j
            )
            for c in (acb(1), acb(0, -1))
        )
        return {mode: re[mode] + acb(0, 1) * im[mode] for mode in re}
