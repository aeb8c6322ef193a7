"""The series against published values and against computations that share no code with it."""

import math

import mpmath
import pytest
import sympy
from flint import arb

import hiprec_tori as ht
from hiprec_tori.balls.precision import precision

GOLDEN = ht.Problem("golden", lam="0.8")
SPIRAL_4D = ht.Problem("omega_s", lam="0.8,0.7")
engines = pytest.mark.parametrize("engine", ["flint", "ntt"])


@pytest.fixture(autouse=True)
def fine_arithmetic():
    with precision(600), mpmath.workdps(110):
        yield


def agrees(ball, printed, digits=60):
    """The ball meets the printed value's last digit and is as narrow as was asked."""
    unit = arb(10) ** -len(printed.partition(".")[2])
    narrow = ball.rad() < abs(ball.mid()) * arb(10) ** -digits
    return narrow and ball.overlaps(arb(printed) + arb(0, 1) * unit)


def holds(ball, number):
    """A narrow ball holds an mpmath number that is good to 90 digits."""
    return ball.rad() < 1e-55 and ball.overlaps(arb(number) + arb(0, 1e-90))


@engines
def test_low_order_check_values(engine):
    plane = ht.lindstedt_series(GOLDEN, order=10, engine=engine)
    assert agrees(plane.hull[0][10], "-0.002716948592012813282688560990535193603870")
    assert agrees(plane.drift[0][10], "0.0004796148697880157434234587405410896741888")
    space = ht.lindstedt_series(SPIRAL_4D, order=6, engine=engine)
    assert agrees(space.hull[0][6], "-0.8525616640902146868826901086418046936842")
    assert agrees(space.hull[1][6], "-0.06849850706726263135747140578578266030836")


@pytest.mark.parametrize("bounds", ["certified", "estimated"])
def test_order_512_check_values(bounds):
    series = ht.lindstedt_series(GOLDEN, order=512, bounds=bounds)
    u, mu = series.hull[0][512], series.drift[0][512]
    assert agrees(u, "-8.38182482745635978368571081076920001366880380631073811205851")
    assert agrees(mu, "0.00973981164624067929575152030389953976673641527036679585677074")
    assert series.radius.estimate.lower < 0.9731 < series.radius.estimate.upper


def test_4d_order_128_check_values():
    series = ht.lindstedt_series(SPIRAL_4D, order=128, digits=12, bounds="estimated")
    assert float(series.hull[0][128]) == pytest.approx(-2.3673612573e21, rel=1e-10)
    assert float(series.hull[1][128]) == pytest.approx(-3.301846437e19, rel=1e-9)


@engines
def test_mixed_maps_have_a_drift_in_the_conservative_component(engine):
    series = ht.lindstedt_series(ht.Problem("omega_s", lam="1,0.8"), order=2, engine=engine)
    assert float(series.drift[0][2]) == pytest.approx(-3.61e-7, abs=5e-10)


@engines
def test_three_orders_symbolically(engine):
    """Taylor expansion of sin(ψ + u) by hand, with w = e^{iψ} and z = e^{2πiω} as symbols."""
    w, z, lam = sympy.symbols("w z lambda")
    sin, cos = (w - 1 / w) / (2 * sympy.I), (w + 1 / w) / 2

    inverse = {m: sympy.Dummy() for m in (-3, -2, -1, 1, 2, 3)}
    divisors = {symbol: 1 / (z**m - 1 - lam + lam / z**m) for m, symbol in inverse.items()}

    def solve(f):
        terms = {m: sympy.expand(f).coeff(w, m) for m in range(-3, 4)}
        u = sum(c * w**m * inverse[m] for m, c in terms.items() if m)
        return u, -terms[0]

    u1, mu1 = solve(sin)
    u2, mu2 = solve(cos * u1)
    u3, mu3 = solve(cos * u2 - sin * u1**2 / 2)
    turn = mpmath.expjpi(2 * (mpmath.sqrt(2) - 1))
    oracle = sympy.lambdify(
        (w, z, lam), [f.subs(divisors) for f in (u1, u2, u3, mu1, mu2, mu3)], "mpmath"
    )
    series = ht.lindstedt_series(ht.Problem("sqrt(2)-1", lam="2/3"), order=3, engine=engine)
    expected = oracle(mpmath.expj(1), turn, mpmath.mpf(2) / 3)
    for ball, number in zip(series.hull[0][1:] + series.drift[0][1:], expected, strict=True):
        assert holds(ball, mpmath.mpf(mpmath.re(number)))


def mixed_force(x, z):
    return [mpmath.sin(x) + mpmath.cos(x - 2 * z) / 5 + mpmath.mpf(1) / 7, mpmath.cos(z + 1)]


MIXED = ht.Problem("sqrt(2)-1, sqrt(3)-1", lam="1,0.6", force="sin x+cos(x-2z)/5+1/7, cos(z+1)")


@engines
def test_each_order_solves_its_equation_in_mpmath(engine):
    """Every Taylor coefficient in ε of the invariance error vanishes, by numerical derivatives."""
    order, psi = 4, [mpmath.mpf(3) / 8, mpmath.mpf(2)]
    step = [2 * mpmath.pi * (mpmath.sqrt(n) - 1) for n in (2, 3)]
    series = ht.lindstedt_series(MIXED, order=order, engine=engine)
    ahead, here, behind = (
        ht.to_mpmath(series.values([p + s * t for p, t in zip(psi, step, strict=True)]))
        for s in (1, 0, -1)
    )
    for i, lam in enumerate([1, mpmath.mpf(3) / 5]):

        def force(e, i=i):
            xi = [p + mpmath.polyval(row[::-1], e) for p, row in zip(psi, here, strict=True)]
            return e * mixed_force(*xi)[i]

        drift = ht.to_mpmath(series.drift[i])
        for n, expected in enumerate(mpmath.taylor(force, 0, order)):
            left = ahead[i][n] - (1 + lam) * here[i][n] + lam * behind[i][n] - drift[n]
            assert abs(left + (n == 0) * (1 - lam) * step[i] - expected) < 1e-58


@engines
@pytest.mark.parametrize("direction", [1, 0.6 + 0.8j])
def test_the_residual_falls_as_the_next_power(engine, direction):
    order, psi = 9, [mpmath.mpf(1), mpmath.mpf(2)]
    image = [p + 2 * mpmath.pi * (mpmath.sqrt(n) - 1) for p, n in zip(psi, (2, 3), strict=True)]
    series = ht.lindstedt_series(MIXED, order=order, engine=engine)

    def residual(size):
        e = mpmath.mpmathify(direction) * size
        y, x, w, z = ht.to_mpmath(series.embedding_at(e, psi))
        mu, force = ht.to_mpmath(series.drift_at(e)), mixed_force(x, z)
        y, w = y + mu[0] + e * force[0], 3 * w / 5 + mu[1] + e * force[1]
        target = ht.to_mpmath(series.embedding_at(e, image))
        return max(abs(a - b) for a, b in zip((y, x + y, w, z + w), target, strict=True))

    assert math.log10(residual(1e-4) / residual(1e-5)) == pytest.approx(order + 1, abs=0.01)


@engines
def test_no_coupling_gives_two_plane_series(engine):
    problem = ht.Problem("omega_g", lam="0.8,1", gamma=0)
    both = ht.lindstedt_series(problem, order=14, psi=(1, 2), engine=engine)
    for i, (omega, lam) in enumerate([("golden", 0.8), ("spiral", 1)]):
        one = ht.lindstedt_series(ht.Problem(omega, lam=lam), order=14, psi=i + 1, engine="flint")
        for a, b in zip(both.hull[i] + both.drift[i], one.hull[0] + one.drift[0], strict=True):
            assert a.overlaps(b)
            assert a.rad() < 1e-58


def fourier_sum(coefficients, psi):
    return sum(c * mpmath.expj(mpmath.fdot(m, psi)) for m, c in ht.to_mpmath(coefficients).items())


@engines
@pytest.mark.parametrize("k", [(1, -2), (0, -1)])
def test_fourier_coefficients_and_exponentials(engine, k):
    series, psi = ht.lindstedt_series(MIXED, order=4, psi=(2, 3), engine=engine), (2, 3)
    hull = ht.to_mpmath(series.hull)
    assert abs(fourier_sum(series.fourier_coefficients(4, 1), psi) - hull[1][4]) < 1e-58

    def wave(e):
        xi = [p + mpmath.polyval(row[::-1], e) for p, row in zip(psi, hull, strict=True)]
        return mpmath.expj(mpmath.fdot(k, xi))

    for j, expected in enumerate(mpmath.taylor(wave, 0, 4)):
        b = series.exponential(j, k)
        assert abs(fourier_sum(b, psi) - expected) < 1e-58
        assert max(c.rad() for c in b.values()) < 1e-58
