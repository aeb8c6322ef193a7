import math

import mpmath
import numpy as np
import pytest
from mpmath import mpf
from orbits.orbit_oracle import advance, holds, jacobian

from hiprec_tori import (
    ComputationError,
    InputError,
    StandardMap,
    arnold_tongue,
    periodic_orbit,
    to_mpmath,
)
from hiprec_tori.orbits.continuation import Family
from hiprec_tori.orbits.rotation import Rotation

SYMPLECTIC, DAMPED = StandardMap(), StandardMap(lam="0.8")


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(400):
        yield


def test_period_one_in_closed_form():
    orbit = periodic_orbit(DAMPED, rotation="0/1", epsilon="0.5", drift="0.2", prove=True)
    x = mpmath.pi + mpmath.asin(mpf("0.4"))
    assert orbit.proved and orbit.stable
    assert holds(orbit.start[0], 0) and holds(orbit.start[1], x)
    assert holds(orbit.residue, -mpmath.cos(x) / 2 / mpf("3.6"))
    assert holds(orbit.polynomial_residue, -mpmath.cos(x) / 2)
    assert orbit.start[1].rad() < 1e-60


@pytest.mark.parametrize("epsilon", ["0.7", "2", "3"])
def test_period_two_in_closed_form(epsilon):
    elliptic = periodic_orbit(SYMPLECTIC, rotation="1/2", epsilon=epsilon, prove=True)
    assert elliptic.proved and holds(elliptic.start[0], mpmath.pi)
    assert holds(elliptic.residue, mpf(epsilon) ** 2 / 4)
    assert elliptic.stable is {"0.7": True, "2": None, "3": False}[epsilon]
    hyperbolic = periodic_orbit(SYMPLECTIC, rotation="1/2", epsilon=epsilon, branch="hyperbolic")
    # The points are ±a, with 4a + ε·sin a = 2π.
    a = mpmath.findroot(lambda a: 4 * a + mpf(epsilon) * mpmath.sin(a) - 2 * mpmath.pi, 1.4)
    assert holds(hyperbolic.residue, (4 - (2 + mpf(epsilon) * mpmath.cos(a)) ** 2) / 4)
    assert hyperbolic.stable is False


CASES = [
    (["1"], (8, 13), "0.9", {}),
    (["1"], (8, 13), "1.6", {"branch": "hyperbolic"}),
    (["0.8"], (-21, 34), "0.6", {}),
    (["0.5"], (17, 5), "0.7", {"phase": "100"}),
    (["0.8"], (2, 3), "0.5", {"drift": "0.837"}),
    (["1", "1"], (3, 7, 9), "0.3", {}),
    (["1", "0.8"], (12, 28, 37), "0.4", {"phase": "1,2"}),
    (["0.8", "0.7"], (3, 7, 9), "0.5", {}),
    (["0.8", "0.8"], (18, 22, 29), "0.6", {"pin": "paper"}),
]


@pytest.mark.parametrize(("lam", "rotation", "epsilon", "options"), CASES)
def test_orbits_close_under_an_independent_map(lam, rotation, epsilon, options):
    *p, q = rotation
    orbit = periodic_orbit(
        StandardMap(lam=lam), rotation=rotation, epsilon=epsilon, prove=True, digits=40, **options
    )
    assert orbit.proved and orbit.digits >= 40
    start, parameters = to_mpmath(orbit.start), (lam, to_mpmath(orbit.drift), epsilon)
    turns = [2 * mpmath.pi * n * is_angle for n in p for is_angle in (0, 1)]
    for a, b, turn in zip(start, advance(start, q, *parameters), turns, strict=True):
        assert abs(b - a - turn) < 1e-40
    expected = mpmath.eig(jacobian(start, q, *parameters), right=False)
    for multiplier in to_mpmath(orbit.multipliers):
        assert min(abs(multiplier / other - 1) for other in expected) < 1e-30
    assert orbit.stable == (max(map(abs, expected)) - 1 < 1e-25)


@pytest.mark.parametrize("options", [{}, {"phase": "0.3"}, {"pin": "paper"}])
def test_estimated_balls_hold_a_much_finer_result(options):
    options |= {"rotation": "55/89", "epsilon": "0.5"}
    coarse = periodic_orbit(DAMPED, digits=20, **options)
    fine = periodic_orbit(DAMPED, digits=300, prove=True, **options)
    assert not coarse.proved and coarse.to_json()["bounds"] == "estimated"
    for name in ("start", "drift"):
        assert all(map(holds, getattr(coarse, name), to_mpmath(getattr(fine, name))))
    assert holds(coarse.residue, to_mpmath(fine.residue))
    assert coarse.residue.rel_accuracy_bits() > 66 and fine.residue.rel_accuracy_bits() > 996


@pytest.mark.parametrize("lam", [("0.8", "0.8"), ("1", "1"), ("0.8", "0.7"), ("1", "0.6")])
def test_determinant_and_pairing_rule(lam):
    orbit = periodic_orbit(StandardMap(lam=lam), rotation=(37, 86, 114), epsilon="0.4", phase=1)
    multipliers = to_mpmath(orbit.multipliers)
    assert abs(mpmath.fprod(multipliers) / (mpf(lam[0]) * mpf(lam[1])) ** 114 - 1) < 1e-50
    partners = [mpf(lam[0]) ** 114 / k for k in multipliers]
    paired = all(min(abs(k / other - 1) for k in multipliers) < 1e-50 for other in partners)
    assert paired == (lam[0] == lam[1])


def test_the_default_is_the_stable_orbit_in_the_middle():
    options = {"rotation": "2/5", "epsilon": "0.8"}
    model = StandardMap(lam="0.6", force="sin(x)+cos(2*x)/5")
    orbit = periodic_orbit(model, **options)
    low, high = map(float, arnold_tongue(model, digits=15, **options).sections[0].drift[0])
    assert orbit.stable
    assert abs(float(orbit.drift[0]) - (low + high) / 2) < 1e-6 * (high - low)


def test_a_drift_in_a_tongue_of_width_1e_minus_93():
    options = {"rotation": "55/89", "epsilon": "0.1"}
    low, high = to_mpmath(arnold_tongue(DAMPED, **options).sections[0].drift[0])
    assert high - low < 1e-90
    orbit = periodic_orbit(DAMPED, drift=(low + 9 * high) / 10, prove=True, digits=20, **options)
    assert orbit.proved and orbit.stable
    with pytest.raises(InputError, match="outside"):
        periodic_orbit(DAMPED, drift=(11 * high - low) / 10, **options)


def test_elliptic_and_hyperbolic_without_symmetry():
    model = StandardMap(force="sin(x)+0.3*sin(2*x+1)")
    for branch, sign in (("elliptic", 1), ("hyperbolic", -1)):
        orbit = periodic_orbit(model, rotation="13/21", epsilon="0.3", branch=branch, prove=True)
        assert orbit.proved and orbit.drift[0].is_zero() and sign * orbit.residue > 0


def test_the_elliptic_branch_is_kept_past_breakdown():
    assert periodic_orbit(SYMPLECTIC, rotation="144/233", epsilon="1.05", digits=10).residue > 1e6


def test_a_row_of_the_papers_table():
    orbit = periodic_orbit(
        StandardMap(lam="0.8,0.8"), rotation="3/9,7/9", epsilon="0.934", pin="paper"
    )
    assert [float(mu) for mu in orbit.drift] == pytest.approx([0.4238, 0.9463], abs=5e-5)
    y, x, _, z = to_mpmath(orbit.start)
    pinned = y / 5 - mpf("0.934") * (mpmath.sin(x) + mpmath.sin(x - z) / 100)
    assert abs(pinned - to_mpmath(orbit.drift[0])) < 1e-60


def test_a_long_orbit_seeded_from_a_shorter_one_is_the_continued_one():
    family, phase = Family(DAMPED, Rotation((2584,), 4181)), np.array([0.4])
    continued = family.move(family.flat(phase), 0.9)
    assert np.abs(family.at(0.9, phase).u - continued.u).max() < 1e-9


def test_the_float_residue_matrix_matches_the_monodromy():
    model, rotation = StandardMap(lam="1,0.7"), Rotation((12, 28), 37)
    sketch = Family(model, rotation).at(0.5, np.array([1.0, 2.0]))
    orbit = periodic_orbit(model, rotation=str(rotation), epsilon="0.5", phase="1,2", digits=15)
    gap = math.prod(1 - complex(k) for k in orbit.multipliers).real
    assert np.linalg.det(sketch.system.residue_matrix()) == pytest.approx(gap, rel=1e-7)


def test_working_digits_are_honoured():
    options = {"rotation": "21/34", "epsilon": "0.8", "phase": 1}
    truth = to_mpmath(periodic_orbit(DAMPED, **options).start)
    for working in (12, 20, 40):
        orbit = periodic_orbit(DAMPED, working_digits=working, **options)
        assert working - 10 <= orbit.digits < working
        assert all(map(holds, orbit.start, truth))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rotation": "4/6"}, "lowest terms; use 2/3"),
        ({"rotation": "1/0"}, "positive"),
        ({"rotation": "1/-3"}, "positive"),
        ({"rotation": "0.5"}, "cannot read"),
        ({"rotation": "1/3,2/3"}, "component"),
        ({"rotation": "1/999999999"}, "memory"),
        ({"epsilon": "-1"}, "epsilon"),
        ({"phase": 0, "drift": 1}, "leave out"),
        ({"branch": "eliptic"}, "elliptic"),
        ({"drift": "0.9"}, r"outside.*\[0\.82860\d*, 0\.84114\d*\]"),
        ({"drift": "0.9", "epsilon": 0}, "outside"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        periodic_orbit(DAMPED, **({"rotation": "2/3", "epsilon": "0.5"} | options))


def test_a_failed_continuation_reports_how_far_it_came():
    with pytest.raises(ComputationError, match=r"stopped at epsilon = \d\.\d+"):
        periodic_orbit(StandardMap(lam="0.8,0.8"), rotation=(37, 86, 114), epsilon=9, phase="1,2")
