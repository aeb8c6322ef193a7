"""Flags, exponents and estimates, on functions whose singularities are known."""

import math
import random

import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpq_poly

from hiprec_tori import pade_approximant
from hiprec_tori.pade.boundary import annulus, fit_circle
from hiprec_tori.pade.radius import convergence_radius


def binomial(exponent, at, count):
    """(1 − z/at)^exponent"""
    series = [fmpq(1)]
    for k in range(1, count):
        series.append(series[-1] * (k - 1 - exponent) / (k * at))
    return fmpq_poly(series)


def test_branch_exponents_and_zeros():
    f = binomial(fmpq(-1, 3), 2, 30) * binomial(fmpq(5, 2), -3, 30) * fmpq_poly([0, 0, 1, -2, 1])
    zero, first, second = pade_approximant(f.truncate(20), log=True).poles
    assert zero.location.contains(1) and zero.residue.contains(2) and "zero" in zero.reason
    assert first.location.contains(2) and abs(3 * first.residue + 1) < 1e-14
    assert second.location.contains(-3) and second.residue.contains(acb(2.5))
    assert (zero.spurious, first.spurious, second.spurious) == (True, False, False)


def test_noise_makes_doublets_that_are_flagged_and_kept():
    rng = random.Random(3)
    series = [1 + fmpq(1, 10**12) * fmpq(6, 5) ** k + fmpq(rng.randint(-999, 999), 10**30)
              for k in range(61)]  # fmt: skip
    poles = pade_approximant(series).poles
    weak, strong = (complex(pole.location) for pole in poles if not pole.spurious)
    assert len(poles) == 30
    assert weak == pytest.approx(5 / 6, abs=1e-9) and strong == pytest.approx(1, abs=1e-9)


def test_poles_along_a_branch_cut_are_not_flagged():
    poles = pade_approximant(binomial(fmpq(-1, 2), 1, 61)).poles
    assert len(poles) == 30
    assert all(pole.location.real > arb(1) and not pole.spurious for pole in poles)


def test_annulus_and_circle():
    ring = 0.1 + 2 * np.exp(2j * np.pi * np.arange(100) / 100)
    points = np.concatenate([ring, [30, -40j, 40j, 0.2]])
    inner, outer = annulus(points)
    assert 1.9 <= inner < outer <= 2.1
    assert ((inner <= abs(points)) & (abs(points) <= outer)).mean() >= 0.8
    assert fit_circle(points) == pytest.approx((0.1, 2))


@pytest.mark.parametrize("radius", [0.003, 0.97, 250])
@pytest.mark.parametrize("step", [1, 2])
def test_fitted_radius_beats_the_root_test(radius, step):
    logs = [
        3 - n * math.log(radius) - 1.5 * math.log(n) + 0.2 * math.sin(n) if n and n % step == 0
        else -math.inf
        for n in range(201)
    ]  # fmt: skip
    found = convergence_radius(logs)
    assert found.raw == pytest.approx(math.exp(-logs[200] / 200)) and found.raw > 1.02 * radius
    assert found.estimate.value == pytest.approx(radius, rel=1e-3)
    assert 0.98 * radius < found.estimate.lower < radius < found.estimate.upper < 1.02 * radius
    assert found.power == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("logs", [[], [0.0], [-math.inf] * 20, [0.0, -1.0, -2.0]])
def test_too_few_terms_claim_nothing(logs):
    estimate = convergence_radius(logs).estimate
    assert (estimate.lower, estimate.upper) == (0, math.inf)
