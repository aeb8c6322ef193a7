"""A set of primes for exact convolutions of one length, with the tables that the kernels need."""

import math
from functools import cache

import numpy as np
from flint import fmpz

from hiprec_tori.balls.limbs import LANES, to_limbs
from hiprec_tori.errors import InputError
from hiprec_tori.kernels.long_integers import MAX_PRIMES, QUOTIENT_BITS
from hiprec_tori.kernels.ntt import fill_twiddles

_LIMIT = 1 << 30
_SMALLEST = 1 << 24
_MONTGOMERY = 1 << 32


@cache
def _known(length: int) -> list[tuple[int, int]]:
    """The primes p ≡ 1 found so far for a length, falling, each with a root of that order."""
    return []


def _primes(length: int, bits: int) -> list[tuple[int, int]]:
    known, count, held = _known(length), 0, 0.0
    while held < bits:
        if count == len(known):
            start = known[-1][0] if known else _LIMIT + 1
            candidates = range(start - length, _SMALLEST, -length)
            p = next((c for c in candidates if fmpz(c).is_prime()), None)
            if p is None or count == MAX_PRIMES:
                raise InputError(
                    "this many digits and modes are past the ntt engine's supply of primes; "
                    "lower digits or order, or use the flint engine"
                )
            base = next(g for g in range(2, p) if pow(g, (p - 1) // 2, p) != 1)
            known.append((p, pow(base, (p - 1) // length, p)))
        held += math.log2(known[count][0])
        count += 1
    return known[:count]


class Basis:
    """Primes whose product M exceeds four times any integer of modulus up to 2^``bits``.

    A row of ``constants`` is p, 1/p modulo 2^32, and the factors that turn g(m) + g(−m) and
    g(m) − g(−m) into the Chinese remainder digits of the real and imaginary part of a coefficient.
    They undo the transform's length and three Montgomery reductions.
    """

    def __init__(self, length: int, bits: int) -> None:
        primes, roots = zip(*_primes(length, max(bits, 1) + 3), strict=True)
        modulus = math.prod(primes)
        self.bits = modulus.bit_length() - 3
        self.twiddles = np.zeros((len(primes), 2, length // 2 + LANES), np.int32)
        fill_twiddles(self.twiddles, np.array(primes), np.array(roots), length)
        rows = []
        for p, iota in zip(primes, self.twiddles[:, 0, 1].tolist(), strict=True):
            real = _MONTGOMERY**3 * pow(2 * length * (modulus // p), -1, p) % p
            rows.append((p, pow(p, -1, _MONTGOMERY), real, -iota * real % p))
        self.constants = np.array(rows, np.int64)
        self.fractions = np.array([(1 << QUOTIENT_BITS) // p for p in primes], np.int64)
        limbs = to_limbs([*(modulus // p for p in primes), -modulus])
        columns = limbs.transpose(1, 0, 2).reshape(limbs.shape[1], -1)[:, : len(primes) + 1]
        self.cofactors = np.repeat(columns[:, :, None], LANES, axis=2)

    def __len__(self) -> int:
        return len(self.constants)
