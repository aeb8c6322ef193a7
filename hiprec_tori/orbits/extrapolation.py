"""From the crossings ε_q of the approximants to an interval for their limit.

The residues of an approximant grow as ε^N, with N the order of its lowest resonance (q in 2D), so
a bounded misjudgement of the critical level moves ε_q by O(1/N). The *envelope* takes the constant
from the recent crossings. Where the continued fraction is periodic the errors are sums of
geometric sequences, and Shanks's transformation removes the two largest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from hiprec_tori.results import Estimate

LEAST_TERMS = 5
_SAFETY = 2
_LEAST_SCATTER = 0.25  # 4D crossings scatter by about this times ε/N, even if a few happen to agree
_LONGEST_CYCLE = 3
_AGREEING_VALUES = 4
_DAMPED = 20  # q(1 − λ) from which an orbit is fully dissipative


@dataclass(frozen=True)
class Level:
    """One crossing, with its numerical error, its period and the order N."""

    epsilon: float
    error: float
    period: int
    order: int


@dataclass(frozen=True)
class Outlook:
    """What is known of the approximants not computed. ``damping`` is the least 1 − λ above 0.

    In 2D, ``quotients`` maps each period q_n, computed or not, to the partial quotient a_{n+1}.
    """

    damping: float
    quotients: dict[int, int]


def shanks(values: Sequence[float]) -> float:
    """The limit of five terms that differ from it by two geometric sequences (Wynn's ε table)."""
    older, column = [0.0] * 6, [x - values[-1] for x in values]
    while len(column) > 1:
        steps = [b - a for a, b in pairwise(column)]
        if not all(steps):
            return math.nan
        older, column = column, [c + 1 / s for c, s in zip(older[1:], steps, strict=False)]
    return values[-1] + column[0]


def _window(levels: Sequence[Level]) -> Sequence[Level]:
    """At least the last five terms, and enough to span a factor of 8 in the period."""
    start = max(0, len(levels) - LEAST_TERMS)
    while start and 8 * levels[start].period > levels[-1].period:
        start -= 1
    return levels[start:]


def _shift(last: Level, outlook: Outlook, period: int, surprise: float) -> float:
    """How far a partial quotient that is e^surprise times those seen may move the limit.

    The torus then passes that much closer to the orbit of ``period``, and breaks at a residue
    smaller by the square of the factor. Dissipation weakens the effect.
    """
    weight = min(1, _DAMPED / (period * outlook.damping)) if outlook.damping else 1
    return 2 * surprise * weight * last.epsilon / period


def _envelope(levels: Sequence[Level], outlook: Outlook) -> tuple[Estimate, str]:
    window = _window(levels)
    last = max(window, key=lambda level: level.order)
    constant = max(abs(level.epsilon - last.epsilon) * level.order for level in window)
    if not outlook.quotients:
        # In 4D the window spans only a factor of about √8 in N, so it sees 2/3 of a steady drift.
        constant = 1.5 * max(constant, _LEAST_SCATTER * last.epsilon)
    reach, reason = _SAFETY * constant / last.order, ""
    moves = [abs(b.epsilon - a.epsilon) * a.order for a, b in pairwise(window)]
    if len(window) < LEAST_TERMS:
        reach = max(reach, _SAFETY * last.epsilon / last.order)
        reason = f"only {len(window)} approximant(s) were within reach"
    elif moves[-1] > 4 * max(moves[:-1]) + 10 * last.error * last.order:
        reach = max(reach, _SAFETY * max(abs(x.epsilon - last.epsilon) for x in window))
        reason = "the crossings have not settled: the last moved far more than those before it"
    if outlook.quotients:
        seen = max((outlook.quotients[level.period] for level in window[:-1]), default=1)
        shift, period, quotient = max(
            (_shift(last, outlook, q, math.log(a) - math.log(seen)), q, a)
            for q, a in outlook.quotients.items()
            if last.period <= q < 1e100
        )
        if shift > reach:
            reason = f"the partial quotient {quotient} after q = {period} lies beyond the crossings"
        reach += max(shift, 0)
    if 0 < outlook.damping * last.period < _DAMPED:
        # The limit differs from the symplectic one by O(1/q) at the period q = 1/(1 − λ).
        share = 0.2 + 2 / (1 + outlook.damping * last.period) ** 2
        reach += share * outlook.damping * last.epsilon
        reason = reason or "the periods are too short for so weak a dissipation to have acted"
    reach += max(level.error for level in window[-2:])
    below = reach
    if not outlook.quotients and len(window) > 2:
        a, b, c = window[-3:]
        if a.epsilon > b.epsilon > c.epsilon and c.order > 1.2 * a.order:
            below = max(reach, _SAFETY * (a.epsilon - c.epsilon) / (c.order / a.order - 1))
            reason = reason or "the crossings are still falling"
    return Estimate(last.epsilon, max(0.0, last.epsilon - below), last.epsilon + reach), reason


def _accelerated(levels: Sequence[Level], outlook: Outlook, cycle: int) -> Estimate | None:
    """Shanks's limit, if the partial quotients repeat with this cycle over the terms it uses."""
    used = levels[-(4 * cycle + _AGREEING_VALUES) :]
    if len(used) < 4 * cycle + _AGREEING_VALUES or 0 < outlook.damping * used[0].period < _DAMPED:
        return None
    ahead = [(q, a) for q, a in outlook.quotients.items() if used[0].period <= q < 1e100]
    breaks = [(q, a) for (q, a), (_, b) in zip(ahead[cycle:], ahead, strict=False) if a != b]
    if not ahead or (breaks and breaks[0][0] <= used[-1].period):
        return None
    values = [level.epsilon for level in used]
    limits = [shanks(values[i : i + 4 * cycle + 1 : cycle]) for i in range(_AGREEING_VALUES)]
    if not all(map(math.isfinite, limits)):
        return None
    reach = _SAFETY * (max(limits) - min(limits)) + 3 * max(level.error for level in used[-2:])
    reach += sum(_shift(used[-1], outlook, q, 1 + math.log(a)) for q, a in breaks)
    return Estimate(limits[-1], limits[-1] - reach, limits[-1] + reach)


def extrapolate(levels: Sequence[Level], outlook: Outlook) -> tuple[Estimate, str]:
    """The limit of the crossings and, if something in particular widens its interval, what."""
    envelope, reason = _envelope(levels, outlook)
    for cycle in range(1, _LONGEST_CYCLE + 1):
        if sharp := _accelerated(levels, outlook, cycle):
            if envelope.lower < sharp.lower and sharp.upper < envelope.upper:
                return sharp, ""
            break
    return envelope, reason
