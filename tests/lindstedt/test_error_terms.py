"""Each term of each error bound of the ntt engine, in a case that it alone must cover.

All numbers are positive and every true value sits at the top of its ball, so errors add up with no
cancellation and a bound is nearly attained. Dropping a term fails a test here.
"""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

import hiprec_tori as ht
from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.limbs import from_limbs
from hiprec_tori.balls.precision import precision
from hiprec_tori.kernels.online import Buffer
from hiprec_tori.lindstedt.fixed_point import Diagonal, Rounding, Scalar, combination, to_bits
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.ntt_products import ProductSums
from hiprec_tori.lindstedt.packed import pack, sum_of_bounds

FINE, COARSE = Rounding(1000, certified=True), Rounding(50, certified=True)
LONG = Fraction(2**300 // 3, 2**300)
TINY = Fraction(1, 2**40)


@pytest.fixture(autouse=True)
def fine_arithmetic():
    with precision(2000):
        yield


def ball(centre, radius=0):
    return arb(centre.numerator) / centre.denominator + arb(0, float(radius))


def packed(centre, radius=0, count=3):
    return pack([acb(ball(Fraction(centre), radius))] * count, -308)


def assert_covers(result, truths, slack=None):
    """Each disc holds its truth and, with ``slack``, is no wider than that times the error."""
    centres = [n * Fraction(2) ** result.unit for n in from_limbs(result.limbs[0], result.count)]
    errors = [abs(truth - centre) for truth, centre in zip(truths, centres, strict=True)]
    radii = [midpoint_fraction(z.real.rad()) for z in result.balls()]
    assert any(errors)
    assert all(error <= radius for error, radius in zip(errors, radii, strict=True))
    assert slack is None or max(radii) <= slack * max(errors)


RADII = [(TINY, 0), (0, TINY), (TINY, TINY), (Fraction(8), Fraction(8))]


@pytest.mark.parametrize(("of_c", "of_f"), RADII)
def test_radii_of_linear_operations(of_c, of_f):
    c, f, truth = (
        Fraction(15, 4),
        Fraction(7, 4),
        (Fraction(15, 4) + of_c) * (Fraction(7, 4) + of_f),
    )
    scaled = combination([(Scalar(ball(c, of_c), 1000), packed(f, of_f))], 3, FINE)
    assert_covers(scaled, [truth] * 3, slack=1.3)
    diagonal = Diagonal(packed(c, of_c))
    assert_covers(diagonal.times(packed(f, of_f), FINE), [truth] * 3, slack=1.3)
    assert diagonal.real_sum(packed(f, of_f), 1000).contains(ball(3 * truth))


def test_roundings_of_linear_operations():
    exact = [LONG * LONG] * 3
    assert_covers(combination([(Scalar(ball(LONG), 1000), packed(LONG))], 3, COARSE), exact)
    assert_covers(combination([(Scalar(ball(LONG), 50), packed(LONG))], 3, FINE), exact)
    assert_covers(Diagonal(packed(LONG)).times(packed(LONG), COARSE), exact)
    assert_covers(packed(LONG).to_unit(-60), [LONG] * 3)
    assert_covers(pack([acb(ball(LONG))], -56), [LONG])
    assert_covers(to_bits(pack([acb(ball(LONG))], -56), 40), [LONG])
    assert_covers(packed(LONG, TINY).to_unit(-60), [LONG + TINY] * 3)


def test_moduli_are_upper_bounds_although_they_read_only_the_top_limbs():
    numbers = [Fraction(2**200), Fraction(2**53 + 1) * 2**147, Fraction(1)]
    values, exponent = pack([acb(ball(x)) for x in numbers], 0).moduli()
    assert all(Fraction(v) * 2**exponent >= x for v, x in zip(values, numbers, strict=True))


def test_sums_of_bounds_round_upward():
    for terms in ([(1.0, 0), (1.0, -60)], [(np.array([1.0, 0.0]), 0), (1.0, -5000)]):
        values, exponent = sum_of_bounds(terms, 2)
        exact = sum(
            np.broadcast_to(v, 2).astype(int).astype(object) * Fraction(2) ** e for v, e in terms
        )
        assert all(Fraction(v) * 2**exponent >= x for v, x in zip(values, exact, strict=True))


ORDERS = 12


def last_product_sum(f, g, rounding, ends=(1, 2, 4, 8, ORDERS)):
    """f[i], g[i] = (centre, radius) of every coefficient of order i; the sum and its truth."""
    modes = Modes(ht.StandardMap(), ORDERS + 1)
    sums = ProductSums(ends, modes.cyclic, rounding, Buffer(), Buffer())
    for i in range(ORDERS):
        first, second = (packed(*x.get(i, (0, 0)), modes.count(i + 1)) for x in (f, g))
        sums.append(first, (second, second))
        result = sums.latest()
    truth = np.zeros(ORDERS + 2, object)
    for i in range(ORDERS):
        j = ORDERS - 1 - i
        overlaps = np.convolve(np.ones(i + 2, int), np.ones(j + 2, int)).astype(object)
        truth += overlaps * Fraction(sum(f.get(i, (0, 0)))) * sum(g.get(j, (0, 0)))
    return result, truth[(ORDERS + 2) // 2 :].tolist()


@pytest.mark.parametrize("i", range(ORDERS))
@pytest.mark.parametrize(("of_f", "of_g"), [*RADII[:2], (Fraction(2**20), Fraction(2**20))])
def test_radii_of_each_product_in_the_sum(i, of_f, of_g):
    f, g = {i: (Fraction(7, 4), of_f)}, {ORDERS - 1 - i: (Fraction(15, 4), of_g)}
    results, truth = last_product_sum(f, g, FINE)
    for result in results:
        assert_covers(result, truth, slack=40)


@pytest.mark.parametrize(
    ("f", "g"),
    [
        # The block's units are chosen before a large late factor magnifies an early rounding.
        ({0: (LONG, 0)}, {0: (1, 0), ORDERS - 1: (2**100, 0)}),
        ({0: (1, 0), ORDERS - 1: (2**100, 0)}, {0: (LONG, 0)}),
        ({0: (LONG, 0)}, dict.fromkeys(range(ORDERS), (LONG, 0))),
    ],
)
def test_roundings_in_the_sum(f, g):
    results, truth = last_product_sum(f, g, COARSE)
    assert_covers(results[0], truth)


def test_rounding_of_the_sum_itself():
    f, g = {0: (1, 0), 9: (2**100 + 2**30, 0)}, {2: (2**100, 0), 8: (1, 0)}
    results, truth = last_product_sum(f, g, COARSE)
    assert_covers(results[0], truth)
