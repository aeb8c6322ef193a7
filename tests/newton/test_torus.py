"""``invariant_torus`` against independent computations, and its refusals."""

import random
import re

import numpy as np
import pytest
from flint import arb

import hiprec_tori
from hiprec_tori import ComputationError, InputError, Problem, invariant_torus
from hiprec_tori.balls.precision import precision

KINDS = ["1", "0.8", "1,0.8", "0.8,0.7"]


def close(first, second, places):
    """Whether two lists of balls lie within 10^−places of each other, radii included."""
    with precision(4 * places + 100):
        pairs = zip(first, second, strict=True)
        return all(abs(a - b) < arb(10) ** -places for a, b in pairs)


def assert_invariant(torus, places):
    """The map iterator carries K(ψ) to K(ψ + 2πω)."""
    rng, problem = random.Random(4), torus.problem
    for _ in range(3):
        psi = [f"{rng.uniform(-20, 20):.6f}" for _ in problem.omega]
        image = hiprec_tori.iterate(
            problem.map,
            epsilon=torus.epsilon,
            drift=[mu.mid() for mu in torus.drift],
            start=[coordinate.mid() for coordinate in torus.embedding(psi)],
            steps=1,
            digits=places + 10,
        )
        ahead = [f"{angle}+2*pi*({w})" for angle, w in zip(psi, problem.omega, strict=True)]
        assert close(image.point, torus.embedding(ahead), places)


@pytest.mark.parametrize("lam", KINDS)
def test_4d_tori_are_invariant(lam):
    assert_invariant(invariant_torus(Problem("omega_s", lam=lam, gamma="0.1"), epsilon="0.2"), 8)


@pytest.mark.parametrize(
    "problem",
    [
        Problem("sqrt(2)+3", lam="0.5", force="sin(x)+cos(2*x)/4+2"),
        Problem(lam="0.8", force="1/3"),
        Problem(force="0"),
        Problem("-golden", force="sin(x)+1/7"),
        Problem("omega_g", lam="0.9", force="sin(x)+cos(z)/2+1/3, sin(z)-sin(x+z)/4"),
        Problem("omega_g", lam="0.6,1", force="sin(z), 0"),
    ],
)
def test_tori_of_any_force_are_invariant(problem):
    assert_invariant(invariant_torus(problem, epsilon="0.15"), 9)


def test_a_high_harmonic_is_not_aliased_away():
    torus = invariant_torus(Problem(lam="0.8", force="sin(32*x)"), epsilon="0.001")
    assert_invariant(torus, 11)
    assert torus.norms[0][0] > 0.1


@pytest.mark.parametrize("solver", ["hull", "embedding"])
@pytest.mark.parametrize("lam", ["1", "0.8"])
def test_2d_agrees_with_the_lindstedt_series_to_50_digits(solver, lam):
    problem = Problem(lam=lam)
    series = hiprec_tori.lindstedt_series(problem, order=64, digits=60)
    torus = invariant_torus(problem, epsilon="0.1", solver=solver, digits=55)
    assert close(torus.hull("2.3"), series.hull_at("0.1", "2.3"), 50)
    assert close(torus.drift, series.drift_at("0.1"), 50)
    assert_invariant(torus, 52)


@pytest.mark.parametrize("lam", ["0.8", "1,0.8"])
def test_4d_agrees_with_the_lindstedt_series_to_50_digits(lam):
    problem = Problem("omega_s", lam=lam)
    series = hiprec_tori.lindstedt_series(problem, order=12, digits=60)
    torus = invariant_torus(problem, epsilon="0.000001", digits=52)
    assert close(torus.hull("1,2"), series.hull_at("0.000001", "1,2"), 50)
    assert close(torus.drift, series.drift_at("0.000001"), 50)


@pytest.mark.parametrize(
    ("problem", "epsilon"),
    [(Problem(lam="0.8"), "0.95"), (Problem(), "0.9"), (Problem("omega_s", lam="0.8"), "0.4")],
)
def test_the_two_solvers_agree(problem, epsilon):
    hull = invariant_torus(problem, epsilon=epsilon)
    embedding = invariant_torus(problem, epsilon=epsilon, solver="embedding")
    assert close(hull.drift, embedding.drift, 12)
    assert close(hull.embedding(2), embedding.embedding(2), 10)


@pytest.mark.parametrize(
    ("problem", "epsilon"), [(Problem(), "0.85"), (Problem("sqrt(7)", lam="0.9"), "0.5")]
)
def test_estimated_radii_hold_the_true_values_and_are_tight(problem, epsilon):
    true = invariant_torus(problem, epsilon=epsilon, digits=35)
    for options in ({}, {"working_digits": 22}, {"max_grid": true.grid[0] // 8}):
        rough = invariant_torus(problem, epsilon=epsilon, **options)
        assert rough.digits >= options.get("working_digits", 10) - 6
        for psi in np.linspace(0, 6, 7):
            assert rough.hull(psi)[0].contains(true.hull(psi)[0])
        assert rough.drift[0].contains(true.drift[0])
        assert rough.norms[0][0].overlaps(true.norms[0][0])


def test_digits_beyond_the_range_of_float64():
    torus = invariant_torus(Problem(lam="0.8"), epsilon="0.0001", digits=400)
    assert torus.digits >= 400
    assert torus.to_json()["log10_error"] < -400
    assert_invariant(torus, 398)


@pytest.mark.parametrize("digits", [None, 30])
def test_the_integrable_torus(digits):
    torus = invariant_torus(Problem(lam="0.75"), epsilon=0, digits=digits)
    with precision(200):
        step = arb.pi() * (arb(5).sqrt() - 1)
        assert close((*torus.drift, *torus.embedding(1)), (step / 4, step, arb(1)), digits or 15)


@pytest.mark.parametrize(
    ("lam", "epsilon", "threshold"),
    [("1", "0.9717", 0.97164), ("0.8", "0.9732", 0.97311), ("0.8", "50", 0.97311)],
)
def test_no_torus_past_breakdown(lam, epsilon, threshold):
    with pytest.raises(ComputationError, match="last epsilon reached") as failure:
        invariant_torus(Problem(lam=lam), epsilon=epsilon, max_grid=2**14)
    assert 0.96 < float(re.search(r"reached is ([\d.]+),", str(failure.value))[1]) < threshold


def test_a_resonance_beyond_the_grid_is_not_overlooked():
    """257ω is within 8e-6 of a whole number; 512 points give a tiny residual without that mode."""
    problem = Problem("6^(1/3)", force="sin(x)+cos(2*x)/4")
    with pytest.raises(ComputationError):
        invariant_torus(problem, epsilon="0.439", max_grid=512)
    assert invariant_torus(problem, epsilon="0.439").grid[0] > 2048


def test_a_4d_resonance_beyond_the_grid_is_not_overlooked():
    """At ε = 0.46 the mode (71, 245) matters, and 128×1024 points converge without it."""
    with pytest.raises(ComputationError):
        invariant_torus(Problem("omega_s"), epsilon="0.46", max_grid=2**17)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epsilon": "-0.1"}, "sign of the force"),
        ({"solver": "hul"}, "did you mean 'hull'"),
        ({"solver": "embedding"}, "single lambda"),
        ({"digits": 0}, "digits"),
        ({"digits": 5000}, "raise max_grid"),
        ({"max_grid": 100}, "raise max_grid"),
        ({"sobolev_order": -1}, "sobolev_order"),
        ({"psi": "1,2,3"}, "psi"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        invariant_torus(Problem("omega_s", lam="0.8,0.7"), **{"epsilon": "0.1"} | options)


def test_a_force_beyond_float64_is_refused():
    with pytest.raises(InputError, match="rescale"):
        invariant_torus(Problem(force="1e400*sin(x)"), epsilon=1)


def test_a_job_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setenv("HIPREC_TORI_MEMORY_GIB", "0.05")
    with pytest.raises(InputError, match="GiB of memory"):
        invariant_torus(Problem("omega_s", lam="0.8"), epsilon="0.1", digits=100)
