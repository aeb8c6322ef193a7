import random
from fractions import Fraction
from itertools import product

import mpmath
import pytest

from hiprec_tori import ComputationError, InputError, Problem, approximants, to_mpmath
from hiprec_tori.model.approximants import good_approximants


def quotients(omega, count):
    return [a for (a,) in approximants(omega, count=count).quotients]


def test_a_negative_quadratic_irrational():
    assert quotients("(sqrt(17)-5)/4", 9) == [-1, 1, 3, 1, 1, 3, 1, 1, 3, 1]


def test_floors_are_right_far_beyond_any_fixed_precision():
    pattern = [0, 1] + [a for n in range(1, 700) for a in (2 * n, 1, 1)]
    assert quotients("e-2", 2000) == pattern[:2001]


def test_a_floor_that_is_almost_a_tie():
    assert quotients("1/3+sqrt(2)*1e-2000", 3)[:3] == [0, 2, 1]
    assert quotients("1/3-sqrt(2)*1e-2000", 2)[:2] == [0, 3]


@pytest.mark.parametrize("omega", ["0.375", "sqrt(2)*sqrt(8)*3/32"])
def test_a_rational_ends(omega):
    result = approximants(omega)
    assert result.complete
    assert result.approximants[-1] == (3, 8)


def test_random_rationals_are_recovered():
    generator = random.Random(1)
    for _ in range(20):
        x = Fraction(generator.randint(-(10**30), 10**30), generator.randint(1, 10**30))
        assert approximants(x, count=200).approximants[-1] == (x.numerator, x.denominator)


def test_a_floor_that_a_ball_leaves_open_is_refused():
    with pytest.raises(ComputationError, match="undecided"):
        approximants("ball(0.618, 0.001)", count=30)


@pytest.mark.parametrize(
    ("omega", "rows"),
    [
        ("golden", [(2, 3), (89, 144), (610, 987)]),
        ("spiral", [(3, 4), (37, 49), (40, 53), (77, 102), (271, 359), (619, 820)]),
        ("omega_s", [(1, 2, 3), (3, 7, 9), (12, 28, 37), (151, 351, 465), (465, 1081, 1432)]),
        ("omega_g", [(4, 5, 6), (4, 5, 7), (5, 6, 8), (131, 160, 212), (411, 502, 665)]),
    ],
)
def test_the_approximants_of_the_paper(omega, rows):
    assert set(rows) <= set(approximants(omega).approximants)


def test_jacobi_perron_of_the_spiral_mean_stays_periodic():
    found = approximants("omega_s", count=600).quotients
    assert found[3:-2] == found[5:]


def test_jacobi_perron_converges_outside_the_unit_square():
    assert approximants("-cbrt(2),cbrt(4)+5", count=80).errors()[-1] < 1e-20


def test_good_approximants_converge_at_dirichlets_rate():
    omega = Problem("omega_g").omega
    found = good_approximants(omega, 20000)
    assert len(found) > 8
    for *p, q in found:
        assert max(abs(q * float(w) - n) for w, n in zip(omega, p, strict=True)) < 1.5 * q**-0.5


@pytest.mark.parametrize("omega", ["golden", "pi", "omega_g", "omega_c", "sqrt(2),e"])
@pytest.mark.parametrize("tau", [1, 2])
def test_the_diophantine_constant_equals_a_full_search(omega, tau):
    result = approximants(omega, max_mode=45, tau=tau)
    values = [float(w) for w in result.omega]
    least = min(
        abs((turns := sum(n * w for n, w in zip(m, values, strict=True))) - round(turns))
        * size**tau
        for m in product(range(-45, 46), repeat=len(values))
        if 0 < (size := sum(map(abs, m))) <= 45
    )
    assert float(result.constant) == pytest.approx(least, rel=1e-7)


def test_the_golden_constant_to_huge_modes():
    constant = approximants("golden", max_mode="1e40").constant
    with mpmath.workdps(70):
        assert abs(to_mpmath(constant) - (3 - mpmath.sqrt(5)) / 2) < 1e-60


def test_a_resonance_is_found():
    result = approximants("sqrt(2),(5-7*sqrt(2))/11", count=2, max_mode=100)
    assert result.mode == (7, 11, -5)
    assert result.to_json()["diophantine"]["holds"] is False


@pytest.mark.parametrize(
    "options", [{"count": 0}, {"tau": 2}, {"max_mode": 1.5}, {"max_mode": 9, "tau": 0}]
)
def test_bad_settings(options):
    with pytest.raises(InputError):
        approximants("golden", **options)
