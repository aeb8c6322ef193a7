"""Small approximants whose answers are known, through the command line and the API."""

import math
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, fmpq, fmpq_poly

import hiprec_tori
from hiprec_tori import InputError, pade_approximant
from hiprec_tori.balls.precision import precision

SINE = "0\n1\n0\n-1/6\n0\n1/120\n"


def expansion(numerator, denominator, count):
    """Taylor coefficients of a fraction, by long division."""
    series = []
    for k in range(count):
        known = sum(q * series[k - j] for j, q in enumerate(denominator[: k + 1]) if j)
        series.append(((numerator[k] if k < len(numerator) else 0) - known) / denominator[0])
    return series


DOUBLE = expansion([1], [Fraction("-6.25"), Fraction("11.25"), -6, 1], 8)


def holds(z, re, im=0, width=Fraction(1, 10**60)):
    """Whether a complex ball in JSON is narrow and holds re + i·im."""
    return all(
        abs(Fraction(z[part]["mid"]) - value) <= Fraction(z[part]["rad"]) <= width
        for part, value in (("re", re), ("im", im))
    )


@pytest.fixture
def pade(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "series.txt").write_text(text)
        return cli("pade", tmp_path / "series.txt", *options)

    return run


def test_complex_series(pade):
    data = pade("1\n1j\n", "--degrees", "0,1", "--json").json
    assert data["degrees"] == [0, 1]
    assert holds(data["numerator"][0], 1)
    assert holds(data["denominator"][0], 1) and holds(data["denominator"][1], 0, -1)
    (pole,) = data["poles"]
    assert holds(pole, 0, -1) and holds(pole["residue"], 0, 1)
    assert (pole["component"], pole["spurious"], pole["certified"]) == (0, False, True)


def test_constant(pade):
    data = pade("3\n", "--degrees", "0,0", "--json").json
    assert (data["degrees"], data["poles"]) == ([0, 0], [])
    assert holds(data["numerator"][0], 3)


@pytest.mark.parametrize("n", [2, 300])
def test_geometric_series_reduces(pade, n):
    data = pade("1\n" * (2 * n + 1), "--degrees", f"{n},{n}", "--json").json
    assert (data["degrees"], data["matches_through"]) == ([0, 1], 2 * n)
    assert holds(data["denominator"][1], -1) and holds(data["poles"][0], 1)


def test_sine_says_how_far_it_matches(pade):
    data = pade(SINE, "--degrees", "2,3", "--json").json
    assert (data["degrees"], data["matches_through"]) == ([1, 2], 4)
    assert all(map(holds, data["numerator"], (0, 1)))
    assert all(map(holds, data["denominator"], (1, 0, Fraction(1, 6))))
    assert "only through z^4" in pade(SINE, "--degrees", "2,3").out


def test_double_pole(pade):
    text = "\n".join(map(str, DOUBLE))
    simple, double = pade(text, "--degrees", "0,3", "--json").json["poles"]
    assert holds(simple, 1) and holds(simple["residue"], Fraction(4, 9))
    assert holds(double, Fraction(5, 2)) and holds(double["residue"], Fraction(-4, 9))
    assert (simple["multiplicity"], double["multiplicity"], double["cluster"]) == (1, 2, False)


def test_complex_triple_pole():
    (pole,) = pade_approximant([math.comb(k + 2, 2) * 1j**k for k in range(9)]).poles
    assert (pole.multiplicity, pole.cluster) == (3, False)
    assert pole.location.contains(acb(0, -1)) and pole.radius < 1e-60


@pytest.mark.parametrize(("bits", "width"), [(200, 1e-25), (40, 1e-3)])
def test_double_pole_of_balls_is_a_cluster(bits, width):
    with precision(bits):
        balls = [arb(fmpq(*x.as_integer_ratio())) for x in DOUBLE]
    simple, cluster = pade_approximant(balls, degrees=(0, 3)).poles
    assert simple.location.contains(1) and not simple.cluster
    assert (cluster.cluster, cluster.multiplicity, cluster.residue) == (True, 2, None)
    assert cluster.location.contains(acb(2.5)) and cluster.radius < width


def test_tiny_poles_stay_distinct(pade):
    poles = pade("1\n0\n1e40\n", "--degrees", "0,2", "--json").json["poles"]
    tiny = Fraction(1, 10**20)
    assert len(poles) == 2 and not any(pole["spurious"] for pole in poles)
    for sign in (1, -1):
        assert sum(holds(pole, sign * tiny, width=tiny**4) for pole in poles) == 1


@pytest.mark.parametrize(
    "roots",
    [
        (1, 1 + Fraction(1, 10**90), -3),
        (Fraction(1, 10**400), Fraction(1, 10**20), -Fraction(1, 10**20), 1, 10**400),
    ],
)
def test_close_and_scattered_poles(roots):
    q = math.prod(fmpq_poly([1, -1 / fmpq(*r.as_integer_ratio())]) for r in roots)
    result = pade_approximant(expansion([1], q.coeffs(), len(roots) + 1), degrees=(0, len(roots)))
    assert result.digits is None or result.digits >= 60
    assert len(result.poles) == len(roots)
    with precision(8000):
        for root in roots:
            value = acb(fmpq(*root.as_integer_ratio()))
            assert sum(pole.location.overlaps(value) for pole in result.poles) == 1


def test_balls_of_a_simple_fraction_reduce():
    with precision(200):
        result = pade_approximant([arb.pi() ** k for k in range(21)])
        assert (result.degrees, result.matches_through) == ((0, 1), 20)
        assert result.poles[0].location.overlaps(acb(1 / arb.pi())) and result.digits >= 55


def test_wide_balls_lower_the_degrees_and_say_so():
    with precision(100):
        result = pade_approximant([arb(1) / (k + 1) for k in range(81)])
    assert 5 < result.degrees[1] < 40 and "reduced from [40/40]" in str(result)
    assert all(pole.location.imag.is_zero() and pole.location.real > 1 for pole in result.poles)


def test_large_odd_series():
    sine = [Fraction(k % 2 * (-1) ** (k // 2), math.factorial(k)) for k in range(62)]
    result = pade_approximant(sine, degrees=(30, 31), digits=20)
    assert (result.degrees, result.matches_through) == ((29, 30), 60)
    assert len(result.poles) == 30 and result.digits >= 20


@pytest.mark.parametrize(
    "term",
    [0.5j, (0, "1/2"), acb(0, 0.5), mpmath.mpc(0, 0.5), gmpy2.mpc(0, 0.5), sympy.I / 2,
     np.complex128(0.5j)],
)  # fmt: skip
def test_complex_number_types(term):
    (pole,) = pade_approximant([1, term], degrees=(0, 1)).poles
    assert pole.location.contains(acb(0, -2)) and pole.radius < 1e-60


def test_formulas_are_evaluated_to_the_digits_asked():
    (pole,) = pade_approximant([1, "sqrt(2)"], degrees=(0, 1), digits=300).poles
    with precision(2000):
        assert pole.location.contains(acb(arb(0.5).sqrt())) and pole.radius < 1e-300


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("1\n2\n3\n", ("--degrees", "2,2"), "needs 5 coefficients"),
        ("0\n1\n2\n3\n", ("--degrees", "1,1", "--log"), "needs 5 coefficients"),
        ("1\n", ("--log",), "needs 2 coefficients"),
        ("0\n0\n0\n", ("--log",), "no logarithm"),
        ("[0 +/- 1e-9]\n1\n2\n3\n", ("--log",), "may be zero"),
        ("1\n2\n3\n", ("--degrees", "1"), "two whole numbers"),
        ("1\n2\n3\n", ("--degrees", "1.5,1"), "two whole numbers"),
        ("1\n2\n3\n", ("--degrees", "-1,1"), "at least 0"),
        ("1\n2\n3\n", ("--digits", "0"), "digits"),
        ("1\nbanana\n3\n", (), "line 2"),
    ],
)
def test_bad_input(pade, text, options, words):
    outcome = pade(text, *options)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("series", [[], "series.txt", 3, [1, math.nan], [1, None], [arb("inf")]])
def test_bad_series(series):
    with pytest.raises(InputError, match="coefficient"):
        pade_approximant(series)


def test_job_too_large_for_memory(pade, monkeypatch):
    monkeypatch.setenv("HIPREC_TORI_MEMORY_GIB", "0.01")
    outcome = pade("1\n" * 2001)
    assert outcome.status == 2 and "GiB" in outcome.err


def test_saved_result_and_plot(pade, tmp_path):
    text, saved, picture = "\n".join(map(str, DOUBLE)), tmp_path / "p.tori", tmp_path / "p.png"
    data = pade(text, "--json", "--out", saved, "--plot", picture).json
    loaded = hiprec_tori.load(saved)
    assert loaded.to_json() == data and picture.read_bytes().startswith(b"\x89PNG")
    assert hiprec_tori.plot(loaded).axes[0].lines[0].get_xdata().tolist() == [1, 2.5]
    assert pade(text, "--out", tmp_path / "series.txt").status == 2
