"""The Sobolev criterion."""

import math

import numpy as np
import pytest

from hiprec_tori import Problem
from hiprec_tori.newton.blowup import fit_power_law
from hiprec_tori.newton.sobolev import sobolev_threshold


def test_the_fit_recovers_a_power_law():
    rng = np.random.default_rng(2)
    for _ in range(10):
        critical, beta = 10 ** rng.uniform(-3, 1), rng.uniform(0.5, 4)
        epsilon = critical * (1 - 0.01 * 0.8 ** np.arange(8))
        found = fit_power_law(epsilon, 7 * (critical - epsilon) ** -beta)
        assert found == pytest.approx((critical, beta), rel=1e-6)


def test_exponential_growth_is_no_blow_up():
    epsilon = np.linspace(0.1, 0.5, 8)
    assert fit_power_law(epsilon, np.exp(9 * epsilon))[0] == math.inf


# The thresholds are those of Greene's method.
@pytest.mark.parametrize(("lam", "greene"), [("1", 0.971635406), ("0.8", 0.9731082)])
def test_golden_thresholds(lam, greene):
    result = sobolev_threshold(Problem(lam=lam), max_grid=2**17)
    estimate = result.estimate
    assert abs(estimate.value - greene) < 5e-6
    assert result.floor <= estimate.lower <= greene <= estimate.upper < estimate.lower + 5e-5
    assert 0.99 < result.exponent.value < 1.05
    assert result.exponent.lower < result.exponent.value < result.exponent.upper


def test_the_interval_holds_without_self_similarity():
    estimate = sobolev_threshold(Problem("spiral", lam="0.8"), max_grid=2**15).estimate
    assert estimate.lower <= 0.75998 <= estimate.upper < estimate.lower + 0.02


def test_scaling_the_force_scales_the_threshold():
    for scale in (1000, 0.001):
        problem = Problem(lam="0.8", force=f"{scale}*sin(x)")
        estimate = sobolev_threshold(problem, max_grid=2**14).estimate
        assert estimate.value * scale == pytest.approx(0.9731082, abs=2e-4)


def test_a_tolerance_ends_the_run_or_is_reported_as_missed():
    early = sobolev_threshold(Problem(lam="0.8"), tolerance="1e-3")
    assert (early.stop, early.note) == ("tolerance", "")
    assert early.estimate.lower <= 0.9731082 <= early.estimate.upper <= early.estimate.lower + 1e-3
    missed = sobolev_threshold(Problem(lam="0.8"), digits=12, max_grid=2**14)
    assert "not reached" in missed.note


def test_4d_interval_meets_greenes_range():
    result = sobolev_threshold(Problem("omega_s", lam="0.8"), max_grid=2**17)
    assert 0.64 < result.floor <= result.estimate.lower < 0.70
    assert result.estimate.upper > 0.68


def test_a_torus_that_never_breaks_gets_no_upper_bound():
    """The second angle rotates rigidly and drives the first, so the hull is linear in ε."""
    result = sobolev_threshold(Problem("omega_s", lam="0.8", force="sin(z), 0"))
    assert result.estimate.upper == math.inf
    assert "no upper bound" in result.note
    assert result.to_json()["estimate"]["upper"] is None
