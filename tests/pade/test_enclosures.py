"""Balls hold the exact answer, and are narrow. mpmath and exact linear algebra are the oracles."""

import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import acb, acb_poly, arb, arb_poly, fmpq, fmpq_mat, fmpq_poly

from hiprec_tori import pade_approximant, to_mpmath
from hiprec_tori.balls.precision import precision
from hiprec_tori.pade.denominator import Unresolved, error_bounds
from hiprec_tori.pade.discs import gershgorin_discs, merged
from hiprec_tori.pade.euclid import Walk, walk
from hiprec_tori.pade.polynomials import logarithmic_derivative, terms


def exact_denominator(c, m, n):
    rows = [[c[i - j] if j <= i else 0 for j in range(1, n + 1)] for i in range(m + 1, m + n + 1)]
    right = fmpq_mat(n, 1, [-x for x in c[m + 1 : m + n + 1]])
    return fmpq_poly([1, *fmpq_mat(rows).solve(right).entries()])


def exact_logarithmic_derivative(c):
    f = []
    for k in range(len(c) - 1):
        f.append(((k + 1) * c[k + 1] - sum(c[k - j] * f[j] for j in range(k))) / c[0])
    return f


def random_series(rng, count):
    return [fmpq(rng.choice((-1, 1)) * rng.randint(100, 999), 512) for _ in range(count)]


def within(ball, value):
    ball = acb(ball)
    return all(
        abs(to_mpmath(part) - x) <= to_mpmath(part.rad()) + mpmath.mpf(10) ** -110
        for part, x in ((ball.real, mpmath.re(value)), (ball.imag, mpmath.im(value)))
    )


@pytest.mark.parametrize(("m", "n"), [(3, 4), (22, 21), (40, 5), (19, 24)])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("log", [False, True])
def test_against_mpmath(m, n, is_complex, log):
    rng = random.Random(m)
    pairs = [(rng.randint(1, 99), rng.randint(-99, 99) * is_complex) for _ in range(m + n + 2)]
    result = pade_approximant(pairs, degrees=(m, n), log=log, digits=30)
    assert result.degrees == (m, n) and len(result.poles) == n and result.digits >= 30
    with mpmath.workdps(250):
        c = [mpmath.mpc(*pair) for pair in pairs]
        c = exact_logarithmic_derivative(c) if log else c
        rows = [
            [c[i - j] if j <= i else 0 for j in range(1, n + 1)] for i in range(m + 1, m + n + 1)
        ]
        q = [1, *mpmath.lu_solve(rows, [-x for x in c[m + 1 : m + n + 1]])]
        p = [sum(c[k - j] * q[j] for j in range(min(k, n) + 1)) for k in range(m + 1)]
        assert all(map(within, result.numerator + result.denominator, p + q))
        for pole in result.poles:
            z = to_mpmath(pole.location)
            for _ in range(4):
                value, slope = mpmath.polyval(q[::-1], z, derivative=True)
                z -= value / slope
            assert within(pole.location, z)
            assert within(pole.residue, mpmath.polyval(p[::-1], z) / slope)


@pytest.mark.parametrize("seed", range(40))
def test_discs_hold_the_poles_of_every_series_in_the_balls(seed):
    rng = random.Random(seed)
    m, n, log = rng.randint(0, 12), rng.randint(1, 12), seed % 3 == 0
    centre, radius = random_series(rng, m + n + 2), fmpq(1, 2 ** rng.randint(10, 60))
    with precision(200):
        balls = [arb(x) + arb(0, 1) * radius for x in centre]
    result = pade_approximant(balls, degrees=(m, n), log=log)
    m, n = result.degrees
    assert sum(pole.multiplicity for pole in result.poles) == n
    assert all(pole.location.is_finite() for pole in result.poles)
    for _ in range(6 * bool(n)):
        corner = [x + rng.choice((-1, 1)) * radius for x in centre]
        q = exact_denominator(exact_logarithmic_derivative(corner) if log else corner, m, n)
        with precision(400):
            assert all(ball.contains(arb(q[k])) for k, ball in enumerate(result.denominator))
            roots = [root for root, _ in q.complex_roots()]
            for pole in result.poles:
                inside = [z for z in roots if abs(z - pole.location.mid()) < pole.radius]
                assert len(inside) == pole.multiplicity


@pytest.mark.parametrize("seed", range(60))
def test_bound_holds_for_a_poor_approximation(seed):
    """With N = 1 the bound is attained, so dropping any of its factors fails here."""
    rng = random.Random(seed)
    m, n = rng.randint(0, 4), rng.choice((1, 1, 2, 5))
    c = random_series(rng, m + n + 1)
    q = exact_denominator(c, m, n)
    with precision(300):
        f = arb_poly([arb(x) for x in c])
        found = walk(f.coeffs(), m, n, 300)
        for size in (0.6**k for k in range(60)):
            u = found.u + arb_poly([0, *(size * rng.uniform(-1, 1) / 10 for _ in range(n))])
            v = found.v * (1 - size * rng.random())
            rho = [arb(0), *terms(f * u, m + 1, m + n + 1)]
            sigma = [arb(0), *terms(f * v, m + 1, m + n + 1)]
            sigma[n] -= 1
            try:
                bounds = error_bounds(replace(found, u=u, v=v), rho, sigma, arb(1))
            except Unresolved:
                continue
            assert all(abs(u[k] - q[k]) <= bound.upper() for k, bound in enumerate(bounds, 1))
            return
    pytest.fail("no approximation was ever good enough")


def test_singular_system_with_an_exact_v_is_not_enclosed():
    """[1/2] of z²: v = z leaves no residual, so only that of u shows the singularity."""
    found = Walk(u=arb_poly([1]), v=arb_poly([0, 1]), earlier=arb_poly([1]), quotients=[])
    with pytest.raises(Unresolved):
        error_bounds(found, [arb(0), arb(1), arb(0)], [arb(0)] * 3, arb(1))


def test_singular_system_is_never_enclosed():
    with precision(200):
        nearby = walk([arb(x) for x in (1, 1, 1, 1.001, 1)], 2, 2, 200)
        f = arb_poly([1] * 5)
        rho, sigma = ([arb(0), *terms(f * p, 3, 5)] for p in (nearby.u, nearby.v))
        sigma[2] -= 1
        with pytest.raises(Unresolved):
            error_bounds(nearby, rho, sigma, arb(1))


@pytest.mark.parametrize("seed", range(40))
def test_discs_count_roots_from_poor_points(seed):
    rng = random.Random(seed)
    roots = [complex(rng.uniform(-1, 1), rng.uniform(-1, 1)) for _ in range(rng.randint(2, 9))]
    error = 10 ** rng.uniform(-3, 0)
    points = [acb(z + error * complex(rng.gauss(0, 1), rng.gauss(0, 1))) for z in roots]
    with precision(200):
        discs = merged(gershgorin_discs(acb_poly.from_roots(roots) * 2**-10, points))
        assert sum(disc.count for disc in discs) == len(roots)
        for disc in discs:
            assert sum(abs(disc.centre - z) < disc.radius for z in roots) == disc.count


def test_logarithmic_derivative_keeps_its_digits():
    c = [fmpq(1), *(fmpq((-1) ** (k // 3), 3 * k) for k in range(1, 200))]
    with precision(100):
        balls = logarithmic_derivative([arb(x) for x in c])
    with precision(400):
        assert all(map(arb.contains, balls, map(arb, exact_logarithmic_derivative(c))))
    assert len(balls) == 199 and all(ball.rad() < 1e-25 for ball in balls)


@pytest.mark.parametrize(("size", "scale"), [(5000, 0), (-5000, 0), (0, 1500), (0, -1500)])
def test_rescaling_by_powers_of_two(size, scale):
    with precision(200):
        series = [arb(x) / 3 for x in random_series(random.Random(1), 61)]
        plain = pade_approximant(series)
        scaled = pade_approximant([x * arb((1, size + k * scale)) for k, x in enumerate(series)])
        assert abs(scaled.digits - plain.digits) <= 1 and plain.digits >= 50
        for a, b in zip(plain.poles, scaled.poles, strict=True):
            assert a.location.overlaps(b.location * arb((1, scale))) and a.reason == b.reason


def test_ill_conditioned_series_gets_the_digits_asked():
    """The poles of −log(1 − z)/z at [n−1/n] are the inverses of Gauss's nodes on [0, 1]."""
    n = 48
    series = [Fraction(1, k + 1) for k in range(2 * n)]
    result = pade_approximant(series, degrees=(n - 1, n), digits=40)
    assert result.digits >= 40 and not any(pole.spurious for pole in result.poles)
    with precision(1000):
        for k, pole in enumerate(result.poles):
            assert pole.location.contains(acb(2 / (1 + arb.legendre_p_root(n, k))))
    pinned = pade_approximant(series, degrees=(n - 1, n), working_digits=30)
    assert pinned.degrees[1] < n and pinned.digits < 30
