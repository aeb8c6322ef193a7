"""What a short, cheap run says about a long one: the scale of ε, and the bits the radii will use.

Nothing here bears on correctness. A poor forecast costs time, or a second attempt.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import acb

from hiprec_tori.balls.precision import precision
from hiprec_tori.lindstedt.divisors import divisor_sizes
from hiprec_tori.lindstedt.modes import NEAR, Modes
from hiprec_tori.lindstedt.packed import Packed
from hiprec_tori.lindstedt.run import RADIUS_GUARD, Plan, Runner
from hiprec_tori.model.forces import Mode
from hiprec_tori.model.problem import Problem

_SHORT = 24  # orders up to which a guess is cheaper than a pilot
_GUESSED_LOSS = 3.0  # bits per order
_PILOT_BITS = 100
_FOLLOWED = NEAR + 3  # coefficients b_j whose effect on the radii is modelled
# FLINT gives each coefficient its own exponent, so its radii start lower than the model's.
_SHARE_OF_LOSS = {"ntt": 1.0, "flint": 0.85}


@dataclass(frozen=True)
class Pilot:
    """The scale and, for each mode k, the moduli in the two parts of its first b_j."""

    scale: float
    waves: dict[Mode, list[list[np.ndarray]]]


def _short_float(log2: float) -> float:
    """A number with few bits near 2^log2, so that all machines are likely to pick the same."""
    whole = math.floor(min(max(log2, -1000), 1000))
    return math.ldexp(round(2 ** (min(max(log2 - whole, 0), 1) + 8)), whole - 8)


def first_scale(problem: Problem) -> float:
    """The reciprocal of the size of the force's derivative."""
    size = sum(
        max(map(abs, t.k)) * max(abs(float(c)) for c in t.cos + t.sin) for t in problem.map.terms
    )
    return _short_float(-math.log2(size)) if size else 1.0


def _floats(packed: Packed, log2_factor: float) -> np.ndarray:
    values, exponent = packed.moduli()
    return values * 2.0 ** min(exponent + log2_factor, 300)


def pilot(problem: Problem, order: int, engine: str) -> Pilot:
    """Run a sixth of the orders at low precision and fit their growth."""
    scale = first_scale(problem)
    if order <= _SHORT:
        return Pilot(scale, {})
    modes = Modes(problem.map, max(_SHORT // 2, order // 6))
    with precision(_PILOT_BITS):
        algebra, recursion = Runner(problem, modes).start(Plan(engine, _PILOT_BITS, False, scale))
        for _ in range(modes.top):
            recursion.advance()
        sizes = [max(algebra.pack(p).log2_size for p in hull) for hull in recursion.hull]
        late = sizes[len(sizes) // 2 :]
        slope = np.polyfit(range(len(late)), late, 1)[0] if math.isfinite(sum(late)) else 0.0
        waves = {
            k: [
                [
                    _floats(algebra.pack(algebra.real_part([(c, b)])), -slope * j)
                    for c in (acb(1), acb(0, -1))
                ]
                for j, b in enumerate(exponential.b[:_FOLLOWED])
            ]
            for k, exponential in recursion.exponentials.items()
        }
    return Pilot(_short_float(math.log2(scale) - slope), waves)


def radius_loss(problem: Problem, modes: Modes, found: Pilot, engine: str) -> np.ndarray:
    """The bits by which the radii of P_1, P_2, … will exceed those of the inputs.

    To first order rad P_{n+1} = |1/divisor|·Σ_j |DV_j| ∗ rad P_{n−j}, where DV_j is the
    coefficient of ε^j in DV(ψ + P). That is iterated in float64, with the engine's own bounds.
    """
    if not found.waves:
        return _GUESSED_LOSS * np.arange(1, modes.top + 1)
    index, dof = modes.cyclic(modes.top), modes.dof

    def positions(weight: int) -> np.ndarray:
        count, row, ahead, behind = index.placing(weight)
        places = index.places[row, :count].astype(np.int64)
        return np.stack([places + ahead, behind - places]) % index.length

    jacobians = np.zeros((_FOLLOWED, dof, dof, index.length))
    for term in problem.map.terms:
        cos, sin = (np.abs([float(c) for c in part]) * found.scale for part in (term.cos, term.sin))
        for j, (re, im) in enumerate(found.waves.get(term.k, [])):
            moduli = np.zeros((dof, 1, index.length))
            moduli[:, 0, positions(j + 1)] = (np.outer(cos, im) + np.outer(sin, re))[:, None]
            jacobians[j] += moduli * np.abs(term.k)[:, None]
    near, far = np.fft.rfft(jacobians[:NEAR]), jacobians[NEAR:].sum(axis=3)
    sizes = divisor_sizes(problem, modes.distinct[0])
    divisors = [sizes[:, rows] for rows in modes.distinct[1]]

    spectra = np.zeros((NEAR, dof, near.shape[-1]), complex)
    peaks, loss = np.zeros((_FOLLOWED, dof)), [0.0]  # the latest first, in units of 2^loss[-1]
    for n in range(1, modes.top + 1):
        convolved = np.fft.irfft(np.einsum("jilt,jlt->it", near, spectra), index.length)
        rounding = max(2.0 ** -loss[-1], 2.0**-RADIUS_GUARD)
        floor = 2 * np.einsum("jil,jl->i", far, peaks[NEAR:]) + rounding
        where, radii = positions(n), np.zeros((dof, index.length))
        force = np.abs(convolved[:, where[0]]) + floor[:, None]
        radii[:, where] = (force * divisors[n % 2][:, : where.shape[1]])[:, None]
        growth = max(1.0, radii.max())
        spectra[1:], peaks[1:] = spectra[:-1] / growth, peaks[:-1] / growth
        spectra[0], peaks[0] = np.fft.rfft(radii / growth), radii.max(axis=1) / growth
        loss.append(loss[-1] + math.log2(growth))
    return _SHARE_OF_LOSS[engine] * np.array(loss[1:])


def midpoint_loss(problem: Problem, modes: Modes) -> int:
    """A guess at the bits that estimated bounds use: the worst divisor, and sums over modes."""
    worst = max(1.0, divisor_sizes(problem, modes.distinct[0]).max())
    return math.ceil(math.log2(worst * modes.count(modes.top) * modes.top))
