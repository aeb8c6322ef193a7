import math

import numpy as np
import pytest

from hiprec_tori import InputError, Problem, periodic_orbit
from hiprec_tori.orbits.extrapolation import Level, Outlook, extrapolate, shanks
from hiprec_tori.orbits.greene import greene_threshold


def inside(value, estimate):
    return estimate.lower <= value <= estimate.upper


def test_the_golden_circle_of_the_standard_map():
    estimate = greene_threshold(Problem()).estimate
    assert estimate.upper - estimate.lower <= 1e-9
    assert estimate.value == pytest.approx(0.971635406, abs=5e-10)


def test_the_golden_circle_with_dissipation():
    result = greene_threshold(Problem(lam="0.8"), tolerance=1e-7)
    assert result.estimate.value == pytest.approx(0.9731082, abs=5e-8)
    assert not result.note


def test_a_crossing_is_where_the_largest_ball_residue_is_critical():
    problem = Problem(lam="0.8")
    result = greene_threshold(problem, max_period=13)
    options = {"rotation": "8/13", "epsilon": result.crossings[-1], "digits": 10}
    residues = [
        float(periodic_orbit(problem, phase=phase, **options).residue)
        for phase in np.linspace(0, math.tau / 13, 40).tolist()
    ]
    assert 0.99 < max(residues) * (2 + 2 * 0.8**13) <= 1 + 1e-6


@pytest.mark.parametrize(
    ("omega", "lam", "force"),
    [("sqrt(2)-1", 1, None), ("1/e", "0.6", None), ("spiral", "0.8", "sin(x)+sin(3*x)/3")],
)
def test_short_periods_give_an_interval_that_holds_the_value_from_long_ones(omega, lam, force):
    problem = Problem(omega, lam=lam, force=force)
    short, long = (greene_threshold(problem, max_period=q).estimate for q in (150, 3000))
    assert inside(long.lower, short) and inside(long.upper, short)
    assert long.upper - long.lower < 2e-3


def test_a_large_partial_quotient_out_of_reach_widens_the_interval_and_is_named():
    problem = Problem("(89+55/(40+golden))/(144+89/(40+golden))")
    result = greene_threshold(problem, max_period=150)
    assert "partial quotient 40" in result.note
    assert inside(greene_threshold(problem, max_period=7000).estimate.value, result.estimate)


def test_a_continuation_step_that_leaps_over_the_threshold_is_taken_back():
    result = greene_threshold(Problem(force="sin(x)-0.2*sin(4*x)"), max_period=400)
    assert np.ptp(result.crossings[-3:]) < 1e-3 and "folds" not in result.note


def test_rescaling_the_force_rescales_the_threshold():
    plain, scaled = (
        greene_threshold(Problem(force=force), max_period=100).estimate.value
        for force in ("sin(x)", "1000*cos(x)")
    )
    assert 1000 * scaled == pytest.approx(plain, rel=1e-6)


def test_an_uncoupled_4d_torus_breaks_with_its_weaker_circle():
    whole = greene_threshold(Problem("omega_g", lam="0.8", gamma=0), max_period=120).estimate
    assert inside(0.75998, whole) and whole.upper < 0.9


def test_shanks_removes_two_geometric_errors():
    assert shanks([3 + 0.6**n + 5 * (-0.4) ** n for n in range(5)]) == pytest.approx(3, abs=1e-12)


def test_a_sequence_that_jumps_gets_a_wide_interval_and_a_reason():
    levels = [Level(0.5 + 1e-3 / 2**n, 0, 2**n, 2**n) for n in range(4, 10)]
    estimate, reason = extrapolate([*levels, Level(0.45, 0, 1024, 1024)], Outlook(0, {}))
    assert inside(0.5, estimate) and inside(0.4, estimate) and "not settled" in reason


@pytest.mark.parametrize(
    ("force", "options"), [("1", {}), (None, {"tolerance": 0}), (None, {"max_period": 0})]
)
def test_bad_settings(force, options):
    with pytest.raises(InputError):
        greene_threshold(Problem(force=force), **options)
