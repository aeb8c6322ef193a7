"""Every ball holds a far more precise run, is finite, and is as narrow as it claims."""

import random

import pytest
from flint import arb

import hiprec_tori as ht
from hiprec_tori.balls.precision import precision
from hiprec_tori.lindstedt import forecast


def random_case(seed):
    rng = random.Random(seed)
    dof = 1 + seed % 2

    def term():
        phase = "+".join(f"{rng.randint(-2, 2)}*{angle}" for angle in "xz"[:dof])
        size = rng.choice(["1", "-1/3", "sqrt(2)", "0.001", "40"])
        return f"{size}*{rng.choice(['sin', 'cos'])}({phase})"

    problem = ht.Problem(
        [f"sqrt({n})" for n in rng.sample([2, 3, 5, 7, 11, 13], dof)],
        lam=[rng.choice([1, "0.9", "1/3", "0.999"]) for _ in range(dof)],
        force=["+".join([f"sin({a})", *(term() for _ in range(3 - dof))]) for a in "xz"[:dof]],
    )
    return rng, problem, rng.randint(10, 36) if dof == 1 else rng.randint(3, 7)


def balls(series):
    yield from (ball for row in series.hull + series.drift for ball in row)
    for component in range(series.problem.dof):
        yield from series.fourier_coefficients(series.order, component).values()


def assert_holds(series, reference):
    for ball, exact in zip(balls(series), balls(reference), strict=True):
        assert ball.is_finite()
        assert ball.contains(exact.mid()) or (ball.is_exact() and exact.contains(ball))


def assert_delivers(series, digits):
    assert series.digits >= digits
    for i, (hull, drift) in enumerate(zip(series.hull, series.drift, strict=True)):
        for n in range(1, series.order + 1):
            size = max(abs(c).mid() for c in series.fourier_coefficients(n, i).values())
            assert max(hull[n].rad(), drift[n].rad()) < size * arb(10) ** -series.digits


@pytest.mark.parametrize("seed", range(24))
def test_random_problems(seed):
    rng, problem, order = random_case(seed)
    reference = ht.lindstedt_series(problem, order=order, digits=120, engine="flint")
    with precision(1000):
        for engine in ("ntt", "flint"):
            pinned = rng.choice([2, 5, 9, 17, 30])
            low = ht.lindstedt_series(problem, order=order, working_digits=pinned, engine=engine)
            assert_holds(low, reference)
            for bounds in ("certified", "estimated"):
                digits = rng.choice([1, 8, 40])
                options = {"digits": digits, "engine": engine, "bounds": bounds}
                series = ht.lindstedt_series(problem, order=order, **options)
                assert_holds(series, reference)
                assert_delivers(series, digits)


@pytest.mark.parametrize(
    ("problem", "order"),
    [
        (ht.Problem("golden"), 150),
        (ht.Problem("pi-3", lam="0.9", force="sin(x)+cos(2x)/4"), 90),
        (ht.Problem("omega_u"), 28),
        (ht.Problem("omega_a", lam="1,0.8", gamma="0.5"), 28),
    ],
)
def test_estimated_radii_hold_the_certified_values_at_high_orders(problem, order):
    reference = ht.lindstedt_series(problem, order=order, digits=70)
    for options in ({"digits": 30}, {"working_digits": 16}, {"working_digits": 40}):
        assert_holds(
            ht.lindstedt_series(problem, order=order, bounds="estimated", **options), reference
        )


def test_a_thousand_digits():
    problem = ht.Problem("spiral", lam="0.8")
    fast, plain = (
        ht.lindstedt_series(problem, order=30, digits=digits, engine=engine)
        for digits, engine in ((1000, "ntt"), (1100, "flint"))
    )
    assert_holds(fast, plain)
    assert_delivers(fast, 1000)


@pytest.mark.parametrize("engine", ["flint", "ntt"])
def test_a_forecast_that_is_too_low_is_mended(engine, monkeypatch):
    honest = forecast.radius_loss
    monkeypatch.setattr(forecast, "radius_loss", lambda *given: 0 * honest(*given))
    assert_delivers(ht.lindstedt_series(ht.Problem(), order=70, digits=20, engine=engine), 20)


@pytest.mark.parametrize("engine", ["flint", "ntt"])
def test_ball_inputs_enclose_all_their_values_or_say_they_are_too_wide(engine):
    wide = ht.Problem(lam=arb("0.8 +/- 1e-30"), force="ball(1, 1e-30)*sin(x)")
    series = ht.lindstedt_series(wide, order=8, digits=10, engine=engine)
    for sign in "+-":
        corner = ht.Problem(lam=f"0.8{sign}1e-30", force=f"(1{sign}1e-30)*sin(x)")
        assert_holds(series, ht.lindstedt_series(corner, order=8, engine="flint"))
    with pytest.raises(ht.ComputationError, match="more precisely"):
        ht.lindstedt_series(wide, order=8, digits=60, engine=engine)


@pytest.mark.parametrize("engine", ["flint", "ntt"])
@pytest.mark.parametrize("bounds", ["certified", "estimated"])
def test_series_that_end(engine, bounds):
    options = {"order": 26, "engine": engine, "bounds": bounds}
    shear = ht.lindstedt_series(ht.Problem("omega_s", force="sin(z), 0"), **options)
    assert not shear.hull[0][1].contains(0)
    assert all(ball.contains(0) and ball.rad() < 1e-60 for ball in shear.hull[0][2:])
    constant = ht.lindstedt_series(ht.Problem(force="3"), **options).to_json()
    assert float(constant["drift"][0][1]["mid"]) == -3
