import math
import pickle
import subprocess
import sys
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, fmpq

import hiprec_tori as ht
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import exact
from hiprec_tori.model.standard_map import ball_force, float_force

X, Z = sympy.symbols("x z")


@pytest.mark.parametrize(
    "value",
    [
        *("0.75", "3/4", " 7.5E-1 ", "1 − 2^-2", "(1/2)**2*3", 0.75, Fraction(3, 4), fmpq(3, 4)),
        *(mpmath.mpf(0.75), gmpy2.mpfr(0.75), gmpy2.mpq(3, 4), sympy.Rational(3, 4), arb(0.75)),
        np.float64(0.75),
    ],
)
def test_every_kind_of_number_is_the_same_problem(value):
    assert ht.Problem(lam=value) == ht.Problem(lam="0.75")


def test_a_float_stands_for_the_decimal_it_prints_as():
    assert exact(0.8).rational == Fraction(4, 5)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("golden", lambda: (mpmath.sqrt(5) - 1) / 2),
        ("(√5 − 1)/2", lambda: (mpmath.sqrt(5) - 1) / 2),
        (sympy.GoldenRatio - 1, lambda: mpmath.phi - 1),
        ("SPIRAL", lambda: 1 / mpmath.findroot(lambda s: s**3 - s - 1, 1.3)),
        ("tau", lambda: mpmath.findroot(lambda t: t**3 - t**2 - t - 1, 1.8)),
        (sympy.CRootOf(X**5 - X - 1, 0), lambda: mpmath.findroot(lambda s: s**5 - s - 1, 1.2)),
        (mpmath.pi, lambda: +mpmath.pi),
        ("-2^2 + 2pi", lambda: 2 * mpmath.pi - 4),
        ("2^(1/3)", lambda: mpmath.cbrt(2)),
        ("sqrt(10^200+1)-10^100", lambda: 1 / (mpmath.sqrt(10**200 + 1) + 10**100)),
    ],
)
def test_formulas_are_exact_at_high_precision(value, expected):
    with precision(1000), mpmath.workprec(1200):
        ball = exact(value).ball()
        assert ball.rel_accuracy_bits() > 990
        assert ball.contains(arb(expected()))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("omega_s", (0.3247, 0.7549)),
        ("omega_u", (0.7549, 0.3247)),
        ("omega_tau", (0.5437, 0.8393)),
        ("Omega_G", (0.6180, 0.7549)),
        ("omega_a", (0.7549, 0.5698)),
        ("omega_c", (0.6180, 0.3247)),
    ],
)
def test_named_vectors_are_the_papers(name, expected):
    assert [float(w) for w in ht.Problem(name).omega] == pytest.approx(expected, abs=5e-5)


def test_a_long_binary_approximation_is_a_frequency():
    with mpmath.workdps(60):
        assert float(ht.Problem(mpmath.sqrt(2) - 1).omega[0]) == pytest.approx(2**0.5 - 1)


@pytest.mark.parametrize(
    ("lam", "kind"),
    [
        (1, "symplectic"),
        (0.8, "conformally symplectic"),
        ("1, 0.8", "mixed"),
        ((0.8, 0.7), "dissipative"),
    ],
)
def test_kinds(lam, kind):
    problem = ht.Problem("omega_s", lam=lam)
    assert problem.map.kind == kind
    assert pickle.loads(pickle.dumps(problem)) == problem


@pytest.mark.parametrize(
    "w",
    [
        -sympy.cos(X) - sympy.cos(Z) - sympy.cos(X - Z) / 100,
        sympy.sin(X) ** 3 * sympy.cos(2 * Z - X + 1) + sympy.sqrt(2) * sympy.sin(Z + sympy.pi / 3),
        (sympy.cos(X) + sympy.sin(-3 * Z)) ** 2 / sympy.E,
    ],
)
def test_force_and_jacobian_agree_with_sympy(w):
    model, at = ht.StandardMap(potential=w), {X: 0.75, Z: -2.5}
    value = [float(w.diff(a).subs(at)) for a in (X, Z)]
    rows = [[float(w.diff(a, b).subs(at)) for b in (X, Z)] for a in (X, Z)]
    for force, number in ((float_force(model), float), (ball_force(model), arb)):
        got, jacobian = force([number(0.75), number(-2.5)], True)
        assert np.allclose([float(v) for v in got], value, rtol=0, atol=1e-13)
        assert np.allclose(np.array(jacobian, float), rows, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    "typed", ["SIN(X) + sin(3x)/3", "sin x+1/3*sin 3x", "2sin(x)−4/3 sin(x)^3"]
)
def test_spellings_of_one_force(typed):
    assert ht.StandardMap(force=typed).terms == ht.StandardMap(force="sin(x)+sin(3*x)/3").terms


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"omega": "0.618"}, "k = 500"),
        ({"omega": math.sqrt(2) - 1}, "rational"),
        ({"omega": "sqrt(4)/6"}, "k = 3"),
        ({"omega": "sqrt(2), sqrt(18)-4"}, r"k = \(3, -1\)"),
        ({"omega": "goldne"}, "did you mean 'golden'"),
        ({"omega": "sqrt(2),sqrt(3),sqrt(5)"}, "3 components"),
        ({"omega": "sqrt(-1)"}, "not a finite real"),
        ({"omega": "9^9^9"}, "too large"),
        ({"omega": "(" * 500 + "pi" + ")" * 500}, "nested"),
        ({"omega": "__import__('os')"}, "cannot read"),
        ({"omega": ""}, "missing"),
        ({"lam": 0}, r"\(0, 1\]"),
        ({"lam": "1.0000001"}, r"\(0, 1\]"),
        ({"lam": "1/0"}, "divides by zero"),
        ({"lam": float("nan")}, "lambda"),
        ({"lam": "0,8"}, "decimals with a point"),
        ({"force": "x"}, "not a trigonometric polynomial"),
        ({"force": "sin(x/2)"}, "not a trigonometric polynomial"),
        ({"force": "1/cos(x)"}, "not a trigonometric polynomial"),
        ({"force": "exp(sin(x))"}, "not a trigonometric polynomial"),
        ({"force": "sin(z)"}, "only the angle x"),
        ({"force": "a*sin(x)"}, "unknown name 'a'"),
        ({"omega": "omega_s", "force": "sin(x)"}, "takes 2"),
        ({"force": "sin(x)", "potential": "cos(x)"}, "not both"),
    ],
)
def test_bad_problems_name_their_cause(arguments, message):
    with pytest.raises(ht.InputError, match=message):
        ht.Problem(**arguments)


def test_every_public_name_loads():
    assert all(callable(getattr(ht, name)) for name in ht.__all__ if name != "__version__")


@pytest.mark.parametrize(
    "arguments", [["--help"], ["series", "--order", "8", "--engine", "flint", "--json"]]
)
def test_heavy_libraries_load_only_when_needed(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "hiprec_tori", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"numba", "sympy", "matplotlib", "dask", "scipy"})
