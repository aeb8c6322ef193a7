"""One Newton step, and the grids that it runs on."""

import math
from dataclasses import replace
from itertools import pairwise

import mpmath
import numpy as np
import pytest

from hiprec_tori import Problem
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import exact
from hiprec_tori.newton.grid import FloatGrid, floats
from hiprec_tori.newton.iteration import SOLVERS, make_grid
from hiprec_tori.newton.norms import sobolev_norms
from hiprec_tori.newton.solver import integrable, is_conformal
from hiprec_tori.newton.tails import near_resonances

SKEW = "sin(x)+cos(z)/2+1/3, sin(z)-sin(x+z)/4"


def error_digits(problem, solver, shape, epsilon, steps, bits):
    """−log₁₀ of the error before each step from the integrable torus."""
    solver, digits = SOLVERS[solver], []
    with precision(bits or 53):
        grid = make_grid(problem, shape, bits)
        guess = replace(integrable(solver, grid), epsilon=exact(epsilon))
        for _ in range(steps):
            error = solver.invariance_error(grid, guess)
            digits.append(grid.digits(error))
            guess = guess.corrected(grid, *solver.correction(grid, guess, error))
        return [*digits, grid.digits(solver.invariance_error(grid, guess, offset=0.5))]


def assert_quadratic(digits):
    """With E′ = C·E², each gain in digits is twice the one before, whatever C is."""
    gains = np.diff(digits)
    assert gains[0] > 1
    assert all(later > 1.6 * earlier for earlier, later in pairwise(gains)), digits


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lam", ["1", "0.8"])
def test_2d_convergence_is_quadratic(solver, lam):
    problem = Problem(lam=lam)
    assert_quadratic(error_digits(problem, solver, (256,), "0.1", 3, None))
    digits = error_digits(problem, solver, (256,), "0.1", 6, 400)
    assert_quadratic(digits)
    assert digits[-1] > 75


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("hull", {"lam": 1}),
        ("hull", {"lam": "0.8"}),
        ("hull", {"lam": "1,0.8"}),
        ("hull", {"lam": "0.8,0.5"}),
        ("hull", {"lam": "0.8", "force": SKEW}),
        ("embedding", {"lam": 1}),
        ("embedding", {"lam": "0.8"}),
    ],
)
def test_4d_convergence_is_quadratic(solver, options):
    problem = Problem("omega_s", gamma="0.3", **options)
    assert_quadratic(error_digits(problem, solver, (32, 32), "0.0001", 3, 200))


@pytest.mark.parametrize(
    ("omega", "shape"), [("golden", (32,)), ("omega_s", (8, 16)), ("omega_s", (16, 8))]
)
def test_ball_transforms_match_numpy_and_invert_each_other(omega, shape):
    values = np.random.default_rng(1).normal(size=(2, *shape))
    with precision(200):
        grid = make_grid(Problem(omega), shape, 200)
        spectrum = grid.spectrum(grid.cast(values))
        assert grid.digits(grid.values(spectrum) - values) > 55
    assert np.allclose(floats(spectrum), np.fft.rfftn(values, axes=grid.axes, norm="forward"))


def test_small_divisors_keep_their_relative_accuracy():
    k = 514229  # a Fibonacci number
    shift = FloatGrid(Problem(), (2**21,)).shift[k]
    with mpmath.workdps(40):
        assert shift.imag == pytest.approx(
            float(mpmath.sinpi(k * (mpmath.sqrt(5) - 1))), rel=1e-14, abs=0
        )


def test_norms_of_one_wave():
    psi = np.indices((32, 64)) * 2 * math.pi / np.reshape((32, 64), (2, 1, 1))
    hull = [3 * np.sin(2 * psi[0] - 5 * psi[1]), np.cos(psi[0])]
    spectrum = np.fft.rfftn(hull, axes=(1, 2), norm="forward")
    problem = Problem("omega_s")
    a, b = (2 * math.pi * float(w) for w in problem.omega)
    expected = [[3 * abs(2 * a - 5 * b) ** 1.5, 3 * abs(2 * b + 5 * a) ** 1.5], [a**1.5, b**1.5]]
    assert np.allclose(sobolev_norms(problem, spectrum, [1.5])[0] * math.sqrt(2), expected)


def test_conformal_maps_are_recognised():
    assert is_conformal(Problem("omega_s", force="sin(x)+sin(x-2*z), -2*sin(x-2*z)").map)
    assert not is_conformal(Problem("omega_s", force=SKEW).map)
    assert not is_conformal(Problem("omega_s", lam="0.8,0.7").map)


def test_near_resonances_include_the_smallest_divisor_beyond_the_band():
    found = near_resonances(Problem("6^(1/3)"), (256,))
    nearest = min(found, key=found.get)
    assert abs(nearest[0]) == 257
    assert found[nearest] == pytest.approx(abs(257 * 6 ** (1 / 3) - 467), rel=1e-6)
