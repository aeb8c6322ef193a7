"""Real trigonometric polynomials to their values modulo primes, their products there, and back.

A real polynomial is given by its coefficients on half the modes. Modulo p the number i becomes
ι, a square root of −1, so mode m holds re + ι·im and mode −m holds re − ι·im: one transform.

Values live in *tiles*, arrays of shape (primes, length/32, 3, slots, 32). Plane 0 holds the
polynomials f, planes 1 and 2 their two partners g. All the slots of 32 points are adjacent, so a
sum over orders runs in cache.
"""

from typing import Any

from hiprec_tori.balls.limbs import LIMB_BITS
from hiprec_tori.kernels.compiled import inner, kernel
from hiprec_tori.kernels.ntt import backward, forward, times
from hiprec_tori.kernels.vectors import (
    LANES,
    add,
    high,
    load,
    low,
    mul,
    pointer_to,
    prefetch,
    product,
    reduce_once,
    signed_product,
    splat,
    store,
    sub,
    wide_splat,
)

TILE = 2 * LANES
_LIMB_RUN = 32  # limbs times residues of modulus ≤ p/2 that sum to at most 2^31·p
_PRODUCT_RUN = 8  # products below p² that fit in 64 bits on top of 8p²


@inner
def _canonical(x: Any, p: Any) -> Any:
    """From [0, 4p) to [0, p)."""
    return reduce_once(reduce_once(x, add(p, p)), p)


@inner
def _montgomery(x: Any, p: Any, inverse: Any) -> Any:
    """x / 2^32 modulo p, within p/2 of the true quotient; x is signed."""
    return high(sub(x, signed_product(mul(low(x), inverse), p)))


@inner
def _residues(
    x: Any, at: int, apart: int, powers: Any, first: int, count: int, p: Any, inverse: Any
) -> tuple[Any, Any]:
    """Σ x[at + 16t]·powers[first + t] / 2^32 modulo p, in [0, p), and the same ``apart`` later."""
    re = im = splat(0)
    for start in range(0, count, _LIMB_RUN):
        re_run = im_run = wide_splat(0)
        for t in range(start, min(count, start + _LIMB_RUN)):
            power = splat(powers[first + t])
            re_run = add(re_run, signed_product(load(x, at + t * LANES), power))
            im_run = add(im_run, signed_product(load(x, at + apart + t * LANES), power))
        re = _canonical(add(add(re, p), _montgomery(re_run, p, inverse)), p)
        im = _canonical(add(add(im, p), _montgomery(im_run, p, inverse)), p)
    return re, im


@inner
def _twiddles_of(twiddles: Any, i: int) -> tuple[Any, Any]:
    address = twiddles.ctypes.data + i * twiddles.strides[0]
    return pointer_to(address), pointer_to(address + twiddles.strides[1])


@kernel
def fill_powers(powers: Any, constants: Any) -> None:
    """powers[i] = the weights 2^(28t) of the limbs modulo a prime, in (−p/2, p/2)."""
    for i in range(len(constants)):
        p, value = constants[i, 0], 1
        for t in range(powers.shape[1]):
            powers[i, t] = value - p if 2 * value > p else value
            value = (value << LIMB_BITS) % p


@kernel
def transform(
    tiles: Any, rows: Any, places: Any, constants: Any, twiddles: Any, powers: Any, scratch: Any
) -> None:
    """Put polynomials into tiles. ``scratch`` takes the transform's length and 32 more.

    A row is: plane, slot; the address, blocks and limbs of the coefficients; the power of 2^28
    to multiply by (limbs that fall below 1 are dropped); and the four numbers that place the
    modes: their count, the row of ``places``, and shifts with t(m) = place + ahead, t(−m) =
    behind − place.
    """
    length, slots = tiles.shape[1] * TILE, tiles.shape[3]
    a, out = pointer_to(scratch.ctypes.data), pointer_to(tiles.ctypes.data)
    table, weights = pointer_to(places.ctypes.data), pointer_to(powers.ctypes.data)
    for r in range(len(rows)):
        x, blocks, limbs, shift = pointer_to(rows[r, 2]), rows[r, 3], rows[r, 4], rows[r, 5]
        count, listed = rows[r, 6], rows[r, 7] * places.shape[1]
        ahead, behind = rows[r, 8], rows[r, 9]
        skip, apart = max(0, -shift), blocks * limbs * LANES
        for i in range(len(constants)):
            p, inverse = splat(constants[i, 0]), splat(constants[i, 1])
            w, q = _twiddles_of(twiddles, i)
            first = i * powers.shape[1] + skip + shift
            for t in range(0, length, LANES):
                store(a, t, splat(0))
            for block in range(blocks):
                at = (block * limbs + skip) * LANES
                re, im = _residues(x, at, apart, weights, first, limbs - skip, p, inverse)
                im = reduce_once(times(im, splat(w[1]), splat(q[1]), p), p)  # w[1] is ι
                store(a, length, add(re, im))
                store(a, length + LANES, add(sub(re, im), p))
                for lane in range(min(LANES, count - block * LANES)):
                    place = table[listed + block * LANES + lane]
                    a[(behind - place) & (length - 1)] = a[length + LANES + lane]
                    a[(place + ahead) & (length - 1)] = a[length + lane]
            forward(a, length, w, q, constants[i, 0])
            at = ((i * tiles.shape[1] * 3 + rows[r, 0]) * slots + rows[r, 1]) * TILE
            for t in range(0, length, TILE):
                store(out, at, _canonical(load(a, t), p))
                store(out, at + LANES, _canonical(load(a, t + LANES), p))
                at += 3 * slots * TILE


@inner
def _add_sum(out: Any, at: int, total: Any, keep: int, p: Any, inverse: Any) -> None:
    """Store a sum below 8p², plus what is there if ``keep``, in [0, p)."""
    value = _canonical(add(_montgomery(total, p, inverse), p), p)
    store(out, at, reduce_once(add(value, load(out, at)), p) if keep else value)


@kernel
def multiply_accumulate(sums: Any, tiles: Any, jobs: Any, constants: Any) -> None:
    """For each job (slot, i, j, count, keep) and both partners g: Σ f[i + t]·g[j − t], pointwise.

    The result goes to that slot of the partner's plane in ``sums``; with ``keep`` it is added.
    """
    out, x = pointer_to(sums.ctypes.data), pointer_to(tiles.ctypes.data)
    plane, sum_plane = tiles.shape[3] * TILE, sums.shape[3] * TILE
    # The next tile is fetched meanwhile: evenly if the jobs read each slot several times, and
    # otherwise just the slots that they read.
    terms = 1
    for job in range(len(jobs)):
        terms += jobs[job, 3]
    pace = 3 * plane // terms + 1
    for i in range(len(constants)):
        p, inverse = splat(constants[i, 0]), splat(constants[i, 1])
        cap = wide_splat(_PRODUCT_RUN * constants[i, 0] * constants[i, 0])
        for tile in range(i * tiles.shape[1], (i + 1) * tiles.shape[1]):
            ahead = 3 * (tile + 1) * plane
            for job in range(len(jobs)):
                f = 3 * tile * plane + jobs[job, 1] * TILE
                g = (3 * tile + 1) * plane + jobs[job, 2] * TILE
                a = b = c = d = wide_splat(0)
                for left in range(jobs[job, 3], 0, -_PRODUCT_RUN):
                    for _ in range(min(left, _PRODUCT_RUN)):
                        if pace <= LANES:
                            prefetch(x, ahead)
                            ahead += pace
                        else:
                            for at in (f + 3 * plane, g + 3 * plane, g + 4 * plane):
                                prefetch(x, at)
                                prefetch(x, at + LANES)
                        first, second = load(x, f), load(x, f + LANES)
                        a = add(a, product(first, load(x, g)))
                        b = add(b, product(second, load(x, g + LANES)))
                        c = add(c, product(first, load(x, g + plane)))
                        d = add(d, product(second, load(x, g + plane + LANES)))
                        f, g = f + TILE, g - TILE
                    a, b = reduce_once(a, cap), reduce_once(b, cap)
                    c, d = reduce_once(c, cap), reduce_once(d, cap)
                at, keep = (3 * tile + 1) * sum_plane + jobs[job, 0] * TILE, jobs[job, 4]
                for later in (at + 3 * sum_plane, at + 4 * sum_plane):
                    prefetch(out, later)
                    prefetch(out, later + LANES)
                _add_sum(out, at, a, keep, p, inverse)
                _add_sum(out, at + LANES, b, keep, p, inverse)
                _add_sum(out, at + sum_plane, c, keep, p, inverse)
                _add_sum(out, at + sum_plane + LANES, d, keep, p, inverse)


@kernel
def transform_back(
    digits: Any,
    first_prime: int,
    tiles: Any,
    slot: int,
    placing: Any,
    places: Any,
    constants: Any,
    twiddles: Any,
    scratch: Any,
) -> None:
    """The Chinese remainder digits of both sums in a slot: digits[sum, part, block, prime]."""
    length, slots = tiles.shape[1] * TILE, tiles.shape[3]
    a, x = pointer_to(scratch.ctypes.data), pointer_to(tiles.ctypes.data)
    out, table = pointer_to(digits.ctypes.data), pointer_to(places.ctypes.data)
    count, listed, ahead, behind = placing[0], placing[1] * places.shape[1], placing[2], placing[3]
    blocks, stride = digits.shape[2], digits.shape[3] * LANES
    for i in range(len(constants)):
        prime, real, imaginary = constants[i, 0], constants[i, 2], constants[i, 3]
        p, real_quotient = splat(prime), splat((real << 32) // prime)
        imaginary_quotient = splat((imaginary << 32) // prime)
        w, q = _twiddles_of(twiddles, i)
        for partner in range(2):
            at = ((i * tiles.shape[1] * 3 + 1 + partner) * slots + slot) * TILE
            for t in range(0, length, TILE):
                store(a, t, load(x, at))
                store(a, t + LANES, load(x, at + LANES))
                at += 3 * slots * TILE
            backward(a, length, w, q, prime)
            for block in range(blocks):
                store(a, length, splat(0))
                store(a, length + LANES, splat(0))
                for lane in range(min(LANES, count - block * LANES)):
                    place = table[listed + block * LANES + lane]
                    a[length + lane] = a[-(place + ahead) & (length - 1)]
                    a[length + LANES + lane] = a[(place - behind) & (length - 1)]
                plus, minus = load(a, length), load(a, length + LANES)
                re = times(add(plus, minus), splat(real), real_quotient, p)
                im = times(
                    add(sub(plus, minus), add(p, p)), splat(imaginary), imaginary_quotient, p
                )
                at = (2 * partner * blocks + block) * stride + (first_prime + i) * LANES
                store(out, at, reduce_once(re, p))
                store(out, at + blocks * stride, reduce_once(im, p))
