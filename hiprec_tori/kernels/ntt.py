"""Number-theoretic transforms of length 2^k ≥ 32 modulo primes below 2^30.

The butterflies are Harvey's (J. Symbolic Comput. 60, 2014): a twiddle w comes with the quotient
⌊2^32·w/p⌋, and values stay below 4p unreduced. The order of the points is left scrambled, since
only pointwise products happen between ``forward`` and ``backward``.
"""

from typing import Any

from hiprec_tori.kernels.compiled import inner, kernel
from hiprec_tori.kernels.vectors import (
    LANES,
    add,
    evens,
    high,
    load,
    mul,
    odds,
    product,
    reduce_once,
    repeat_2,
    repeat_4,
    repeat_8,
    splat,
    store,
    sub,
    zip_first,
    zip_second,
)

MIN_LENGTH = 2 * LANES
_CACHED = 4096  # points that stay in the first-level cache through their remaining passes
_AHEAD, _BACK = 1, -1


@kernel
def fill_twiddles(table: Any, primes: Any, roots: Any, length: int) -> None:
    """table[i] = (w, quotients) with w[2j]² = w[j] = −w[2j+1]², from roots of order ``length``."""
    for i in range(len(primes)):
        p = primes[i]
        table[i, 0, 0] = 1
        size = 1
        while size < length // 2:
            root, order = roots[i], length
            while order > 4 * size:
                root, order = root * root % p, order // 2
            for j in range(size):
                table[i, 0, size + j] = table[i, 0, j] * root % p
            size *= 2
        for j in range(length // 2):
            table[i, 1, j] = table[i, 0, j] * 2**32 // p


@inner
def times(x: Any, w: Any, quotient: Any, p: Any) -> Any:
    """x·w modulo p, in [0, 2p), for any 32-bit x."""
    return sub(mul(x, w), mul(high(product(x, quotient)), p))


@inner
def _split(x: Any, y: Any, w: Any, quotient: Any, p: Any) -> tuple[Any, Any]:
    """(x + wy, x − wy), from and to [0, 4p)."""
    twice = add(p, p)
    x, y = reduce_once(x, twice), times(y, w, quotient, p)
    return add(x, y), add(sub(x, y), twice)


@inner
def _join(x: Any, y: Any, w: Any, quotient: Any, p: Any) -> tuple[Any, Any]:
    """(x + y, w(x − y)), the transpose of ``_split``, from and to [0, 2p)."""
    twice = add(p, p)
    return reduce_once(add(x, y), twice), times(add(sub(x, y), twice), w, quotient, p)


@inner
def _pass(a: Any, start: int, size: int, half: int, w: Any, q: Any, prime: int, way: int) -> None:
    """One level of butterflies between points ``half`` apart."""
    p, block = splat(prime), start // (2 * half)
    for first in range(start, start + size, 2 * half):
        twiddle, quotient = splat(w[block]), splat(q[block])
        for i in range(first, first + half, LANES):
            if way == _AHEAD:
                x, y = _split(load(a, i), load(a, i + half), twiddle, quotient, p)
            else:
                x, y = _join(load(a, i), load(a, i + half), twiddle, quotient, p)
            store(a, i, x)
            store(a, i + half, y)
        block += 1


@inner
def _lane_twiddles(table: Any, group: int, level: int) -> Any:
    """The twiddles of a group of 32 points that has been interleaved ``level`` times."""
    row = load(table, group << level)
    if level == 1:
        return repeat_2(row, row)
    if level == 2:
        return repeat_4(row, row)
    return repeat_8(row, row) if level == 3 else row


@inner
def _lane_pass(
    a: Any, start: int, size: int, level: int, w: Any, q: Any, prime: int, way: int
) -> None:
    """One of the four levels whose partners share a vector: interleaving separates them."""
    p = splat(prime)
    for i in range(start, start + size, MIN_LENGTH):
        twiddle, quotient = _lane_twiddles(w, i >> 5, level), _lane_twiddles(q, i >> 5, level)
        x, y = load(a, i), load(a, i + LANES)
        if way == _AHEAD:
            x, y = _split(zip_first(x, y), zip_second(x, y), twiddle, quotient, p)
        else:
            x, y = _join(x, y, twiddle, quotient, p)
            x, y = evens(x, y), odds(x, y)
        store(a, i, x)
        store(a, i + LANES, y)


@inner
def forward(a: Any, length: int, w: Any, q: Any, p: int) -> None:
    """Evaluate a polynomial at all roots of unity, in place, from and to [0, 4p)."""
    size = min(length, _CACHED)
    for start in range(0, length, size):
        half = length // 2
        while half >= LANES:
            if start % (2 * half) == 0:
                _pass(a, start, max(size, 2 * half), half, w, q, p, _AHEAD)
            half //= 2
        for level in range(1, 5):
            _lane_pass(a, start, size, level, w, q, p, _AHEAD)


@inner
def backward(a: Any, length: int, w: Any, q: Any, p: int) -> None:
    """The transpose of ``forward``: entry −t becomes ``length`` times coefficient t, in [0, 2p)."""
    size = min(length, _CACHED)
    for start in range(0, length, size):
        for level in range(4, 0, -1):
            _lane_pass(a, start, size, level, w, q, p, _BACK)
        half = LANES
        while half < length:
            span = max(size, 2 * half)
            if (start + size) % span == 0:
                _pass(a, start + size - span, span, half, w, q, p, _BACK)
            half *= 2
