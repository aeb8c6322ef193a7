"""Estimated bounds: the error of a run without radii, measured by a second run."""

import math
from dataclasses import replace

import numpy as np
from flint import arb

from hiprec_tori.balls.limbs import LANES, LIMB_BITS
from hiprec_tori.balls.precision import log2_size, precision
from hiprec_tori.lindstedt.packed import NOTHING, Packed, leading, without_top_zeros
from hiprec_tori.lindstedt.run import Plan, Run, Runner

_SAFETY_BITS = 6
_TRUSTED_BITS = 6  # the cheap run must keep this many, or its error is not just rounding, scaled
_MEMORY = 4  # an order is given the worst relative error of this many orders up to it


def _log2_distance(a: Packed, b: Packed) -> float:
    """log₂ of the largest difference between the centres."""
    if NOTHING in (a.peak, b.peak):
        return max(a.log2_size, b.log2_size)
    a, b = a.to_unit(b.unit - LIMB_BITS), b.to_unit(a.unit - LIMB_BITS)
    unit = min(a.unit, b.unit)
    ends = [(x.unit - unit) // LIMB_BITS + x.limbs.shape[2] for x in (a, b)]
    difference = np.zeros((2, a.limbs.shape[1], max(ends) + 1, LANES), np.int32)
    difference[:, :, ends[0] - a.limbs.shape[2] : ends[0]] = a.limbs
    difference[:, :, ends[1] - b.limbs.shape[2] : ends[1]] -= b.limbs
    for t in range(max(ends)):
        carry = difference[:, :, t] + (1 << LIMB_BITS - 1) >> LIMB_BITS
        difference[:, :, t] -= carry << LIMB_BITS
        difference[:, :, t + 1] += carry
    moduli, exponent = leading(without_top_zeros(difference), a.count)
    return math.log2(moduli.max()) + exponent + unit if moduli.any() else -math.inf


def _distances(run: Run, other: Run) -> np.ndarray:
    """log₂ of the differences of the hulls, by order and component."""
    pairs = zip(run.hull, other.hull, strict=True)
    return np.array([list(map(_log2_distance, mine, theirs)) for mine, theirs in pairs])


def estimated_run(runner: Runner, plan: Plan, expected_loss: int) -> Run:
    """The series with radii that estimate its errors.

    Rounding errors scale with the last bit kept, so the error of a much cheaper run, scaled down,
    estimates that of the main one. If no cheaper run is informative, a finer one is used.
    """
    runner.reserve(plan)  # a resumed job may skip the main run, and must use the same divisors
    run = runner.run(plan, "Lindstedt series (estimated)")
    sizes = np.array([[p.log2_size for p in order] for order in run.hull])
    largest = sizes.max(axis=1)
    largest[1:] = np.maximum(largest[1:], largest[:-1])
    saved = (plan.bits - expected_loss - 2 * _TRUSTED_BITS) // LIMB_BITS * LIMB_BITS
    for fewer in (saved, saved // 2 // LIMB_BITS * LIMB_BITS, -2 * LIMB_BITS):
        if fewer > 0 or fewer == -2 * LIMB_BITS:
            other = runner.run(replace(plan, bits=plan.bits - fewer), "Measuring the error")
            distances = _distances(run, other)
            if fewer < 0 or (distances.max(axis=1) <= largest - _TRUSTED_BITS).all():
                break
    shift = _SAFETY_BITS - max(fewer, 0)

    hull, drift = [], []
    for n, (polynomials, means) in enumerate(zip(run.hull, run.drift, strict=True)):
        recent = slice(max(0, n + 1 - _MEMORY), n + 1)
        with np.errstate(invalid="ignore"):
            growth = np.nan_to_num(np.minimum(0, sizes[n] - sizes[recent]), nan=0, neginf=-np.inf)
        errors = np.maximum((distances[recent] + growth).max(axis=0) + shift, sizes[n] - plan.bits)
        exponents = [math.ceil(max(error, NOTHING)) for error in errors]
        hull.append(
            tuple(
                replace(p, radii=np.ones(1) * (e > NOTHING), radius_exponent=e)
                for p, e in zip(polynomials, exponents, strict=True)
            )
        )
        with precision(plan.bits + LIMB_BITS):
            seen = [
                max(log2_size(a.mid() - b.mid()) + shift, log2_size(a) - plan.bits)
                for a, b in zip(means, other.drift[n], strict=True)
            ]
            drift.append(
                tuple(
                    mean if mean.is_zero() else mean + arb(0, (1, math.ceil(max(e, s))))
                    for mean, e, s in zip(means, exponents, seen, strict=True)
                )
            )
    return Run(tuple(hull), tuple(drift))
