"""The kernels are exact: their results equal FLINT's and Python's integers."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz_poly

import hiprec_tori as ht
from hiprec_tori.balls.limbs import LANES, blocks_for, from_limbs, limbs_for, to_limbs
from hiprec_tori.kernels.long_integers import add_product
from hiprec_tori.kernels.online import Block, Buffer, Factor, Placing
from hiprec_tori.kernels.primes import Basis
from hiprec_tori.lindstedt.modes import Modes

FORCES = [
    "sin(x)",
    "sin(2x)+cos(3x)",
    "sin(3x)+sin(9x)",
    "sin(x)+sin(x-z), sin(z)",
    "sin(x), sin(z)",
    "sin(x+2z), cos(3x-z)+sin(z)",
    "sin(z), cos(2z)",
]
STRIDE = 400


def gaussian_polynomial(modes, weight, re, im):
    """Real and imaginary parts as fmpz_poly, with mode m at power m₁ + STRIDE·m₂ + offset."""
    powers = (modes.half(weight) @ (1, STRIDE)[: modes.dof]).tolist()
    offset = weight * max(abs(np.dot(k, (1, STRIDE)[: modes.dof])) for k in modes.forces)
    parts = [[0] * (2 * offset + 1) for _ in range(2)]
    for power, x, y in zip(powers, re, im, strict=True):
        parts[0][offset + power], parts[0][offset - power] = x, x
        parts[1][offset + power], parts[1][offset - power] = y, -y
    return [fmpz_poly(part) for part in parts]


def check_sums(rng, force, known, end, bits, extreme=False):
    modes = Modes(ht.StandardMap(force=force), end + 1)
    index = modes.cyclic(end + 1)

    def draw(weight):
        count, zero = modes.count(weight), modes.place_of_zero(weight)
        number = (lambda: 2**bits) if extreme else (lambda: rng.randint(-(2**bits), 2**bits))
        re, im = [number() for _ in range(count)], [number() * (i != zero) for i in range(count)]
        padding = [0] * (-count % LANES)
        limbs = to_limbs(re + padding + im + padding).reshape(2, blocks_for(count), -1, LANES)
        factor = Factor(limbs, 0, Placing(*index.placing(weight)))
        return factor, gaussian_polynomial(modes, weight, re, im)

    drawn = [[draw(i + 1) for _ in range(3)] for i in range(end)]
    triples = [tuple(factor for factor, _ in triple) for triple in drawn]
    largest = 2 * bits + (4 * end * modes.count(end)).bit_length()
    basis = Basis(index.length, largest)
    block = Block(triples[:known], end, index.places, index.length, basis, Buffer(), Buffer())
    for m in range(known - 1, end):
        placing = Placing(*index.placing(m + 2))
        sums = block.sums(triples[m] if m >= known else None, placing, 0, limbs_for(largest))
        for partner in (1, 2):
            pairs = [(drawn[i][0][1], drawn[m - i][partner][1]) for i in range(m + 1)]
            expected = [
                sum((a * c - b * d for (a, b), (c, d) in pairs), fmpz_poly()),
                sum((a * d + b * c for (a, b), (c, d) in pairs), fmpz_poly()),
            ]
            got = [from_limbs(part, placing.modes) for part in sums[partner - 1]]
            assert gaussian_polynomial(modes, m + 2, *got) == expected


@pytest.mark.parametrize("seed", range(21))
def test_online_sums_equal_fmpz_poly(seed):
    rng = random.Random(seed)
    known = rng.randint(1, 4)
    bits = rng.choice([1, 27, 60, 200]) if seed >= 3 else 1100
    check_sums(rng, FORCES[seed % len(FORCES)], known, rng.randint(known, 2 * known), bits)


def test_long_sums_of_the_largest_coefficients_do_not_overflow():
    check_sums(random.Random(0), "sin(x)", 40, 60, 83, extreme=True)


def test_transforms_longer_than_the_cache_block():
    check_sums(random.Random(0), "sin(x)+sin(2x)+sin(1000x)", 3, 6, 40)


@pytest.mark.parametrize("force", FORCES)
def test_modes_are_all_sums_of_the_forces_modes(force):
    modes = Modes(ht.StandardMap(force=force), 7)
    steps = [np.array(k) * sign for k in modes.forces for sign in (1, -1)]
    reached = {(0,) * modes.dof}
    for weight in range(1, 8):
        reached = {tuple((m + step).tolist()) for m in reached for step in steps}
        half = [tuple(m) for m in modes.half(weight).tolist()]
        assert sorted(half) == sorted(m for m in reached if m >= (0,) * modes.dof)
        assert len(reached) <= modes.most(weight)


def test_the_hexagon_of_order_128_fits_the_shortest_transform():
    assert Modes(ht.StandardMap(dof=2), 128).cyclic(128).length == 2**16


@pytest.mark.parametrize("seed", range(30))
def test_long_products_are_within_their_stated_error(seed):
    rng = random.Random(seed)
    bits, cut = rng.choice([5, 90, 1500, 20000]), rng.choice([-2, 0, 1, 3, 4, 40])
    x, y, start = ([rng.randint(-(2**bits), 2**bits) for _ in range(20)] for _ in range(3))
    out = to_limbs([*start, 2 ** (2 * bits + 80)])[None].copy()
    add_product(out, to_limbs(x)[None], to_limbs(y), cut, 0, 2)
    for a, b, c, got in zip(x, y, start, from_limbs(out[0], 20), strict=True):
        assert abs(got - c - a * b / Fraction(2**28) ** cut) <= (0.51 if cut > 0 else 0)
