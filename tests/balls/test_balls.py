import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb, ctx

import hiprec_tori as ht
from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.encode import decode, encode
from hiprec_tori.balls.limbs import from_limbs, to_limbs
from hiprec_tori.balls.precision import precision
from hiprec_tori.balls.text import ball_json, supported_text


def random_balls(count):
    rng = random.Random(1)
    for _ in range(count):
        with precision(rng.choice([10, 53, 300])):
            size = rng.randrange(-300, 300)
            radius = (rng.choice([0, 1, 2**30 - 1, rng.getrandbits(30)]), size - rng.randrange(330))
            yield arb((rng.randrange(-999, 999), size)) / rng.choice([1, 7]) + arb(0, radius)


def test_encoding_changes_neither_midpoint_nor_radius():
    with precision(20000):
        long = arb.pi()
    for x in [long, *random_balls(2000)]:
        y = decode(encode(x))
        assert (y.mid().man_exp(), y.rad().man_exp()) == (x.mid().man_exp(), x.rad().man_exp())


def test_printed_decimals_enclose_the_ball_and_stay_tight():
    for x in random_balls(1000):
        mid, rad = (Fraction(text) for text in ball_json(x).values())
        true_mid, true_rad = midpoint_fraction(x), midpoint_fraction(x.rad())
        assert abs(mid - true_mid) + true_rad <= rad
        assert rad <= max(true_rad * Fraction(11, 10), abs(true_mid) / 10**15 * (true_rad == 0))


def test_the_last_digit_shown_is_right_to_one_unit():
    for x in random_balls(1000):
        text = supported_text(x)
        if text.startswith("0 ± "):
            shown, unit = Fraction(0), Fraction(text[4:])
        else:
            figures, _, power = text.partition("e")
            shown = Fraction(text)
            unit = Fraction(10) ** (int(power or 0) - len(figures.partition(".")[2]))
        assert abs(shown - midpoint_fraction(x)) + midpoint_fraction(x.rad()) <= unit


def test_a_ball_of_6000_digits_prints():
    with precision(20000):
        assert len(ball_json(arb.pi())["mid"]) > 6000


def test_conversion_to_mpmath_keeps_every_digit_at_any_mpmath_precision():
    with precision(400):
        (third, pair) = ht.to_mpmath([arb(1) / 3, [acb(1, 2) / 3]])
    with mpmath.workdps(150):
        assert abs(3 * third - 1) < 1e-119
        assert abs(3 * pair[0] - (1 + 2j)) < 1e-119


def test_conversion_to_numpy_keeps_the_shape():
    assert ht.to_numpy([[arb(1), arb(2)], [arb(3), acb(0, 1)]]).tolist() == [[1, 2], [3, 1j]]


def test_precision_is_restored_after_an_error():
    before = ctx.prec, ctx.cap
    with pytest.raises(KeyError), precision(999, series_terms=77):
        raise KeyError
    assert (ctx.prec, ctx.cap) == before


def test_limbs_round_trip_at_their_boundaries():
    for bits in range(0, 120):
        numbers = [sign * 2**bits + step for sign in (1, -1) for step in (-1, 0, 1)] * 3
        assert from_limbs(to_limbs(numbers), len(numbers)) == numbers
