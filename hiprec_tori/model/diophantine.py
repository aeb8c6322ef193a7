"""The Diophantine constant of a frequency over a finite range of modes."""

from collections.abc import Iterator, Sequence
from itertools import product

from flint import arb, fmpq, fmpz_mat

from hiprec_tori.balls.precision import bits_for, precision
from hiprec_tori.errors import ComputationError
from hiprec_tori.model.approximants import Form
from hiprec_tori.model.exact import Exact

_MOST_CANDIDATES = 10**6


def _ceiling(x: arb) -> int:
    return int(x.upper().ceil().unique_fmpz())


def _forms_in_box(values: list[arb], reach: int, gap: arb) -> Iterator[Form]:
    """Among others, every (m, m₀) with each |m_i| ≤ ``reach`` and |m·ω + m₀| ≤ ``gap``.

    Lattice reduction finds a basis suited to this flat box. The exact inverse of the basis then
    bounds the coordinates of each point of the box, so none is missed.
    """
    d = len(values)
    scale = _ceiling(16 * d * reach / gap.upper())
    scaled = [int((w.mid() * scale).mid().floor().unique_fmpz()) for w in values]
    slack = sum(abs(w * scale - n) for w, n in zip(values, scaled, strict=True)) * reach
    sides = [16 * d * reach] * d + [_ceiling(gap * scale + slack)]
    rows = [[16 * d * (i == j) for j in range(d)] + [scaled[i]] for i in range(d)]
    basis, forms = fmpz_mat([*rows, [0] * d + [scale]]).lll(transform=True)
    limits = [
        int(sum((abs(x) * side for x, side in zip(column, sides, strict=True)), fmpq(0)).floor())
        for column in basis.inv().transpose().tolist()
    ]
    if max(limits) ** (d + 1) > _MOST_CANDIDATES and max(limits) > _MOST_CANDIDATES ** (1 / 2):
        raise ComputationError("omega is too close to a resonance for the search; lower max_mode")
    columns = [[int(n) for n in column] for column in forms.transpose().tolist()]
    for weights in product(*(range(-limit, limit + 1) for limit in limits)):
        yield tuple(sum(w * n for w, n in zip(weights, c, strict=True)) for c in columns)


def diophantine_constant(
    omega: Sequence[Exact], max_mode: int, tau: Exact, digits: int
) -> tuple[arb, Form]:
    """ν = min |m·ω + m₀|·|m|^τ over 0 < |m| ≤ ``max_mode``, with |m| = Σ|m_i|, and its (m, m₀).

    The ball is certified. If it holds zero, ω is resonant as far as its radius can tell.
    """
    bits = (len(omega) + 2 + int(float(tau))) * max_mode.bit_length() + bits_for(digits) + 256
    with precision(bits):
        values, exponent = [w.ball() for w in omega], tau.ball()
        nearest = int((values[0].mid() + 0.5).mid().floor().unique_fmpz())
        best, worst = abs(values[0] - nearest), (1, *[0] * (len(omega) - 1), -nearest)
        inner = 0
        while inner < max_mode and best > 0:
            outer = min(2 * inner + 1, max_mode)
            for form in _forms_in_box(values, outer, best / arb(inner + 1) ** exponent):
                mode = form[:-1]
                size = sum(map(abs, mode))
                if inner < size <= outer and mode > (0,) * len(mode):
                    gap = sum(w * m for m, w in zip(mode, values, strict=True)) + form[-1]
                    value = abs(gap) * arb(size) ** exponent
                    shorter = value.overlaps(best) and size < sum(map(abs, worst[:-1]))
                    worst = form if value < best or shorter else worst
                    best = best.min(value)
            inner = outer
        return best, worst
