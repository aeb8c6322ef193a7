"""The sums Σ f_i·g_{m−i} for a block of orders m, exactly, as the factors become known.

One sweep adds all the products of the history to every sum of the block, a few primes at a time,
so the history's transforms are never all in memory and each is used many times while in cache.
What is left for later are the products of the block's own polynomials with the first few.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hiprec_tori.balls.limbs import LANES, blocks_for
from hiprec_tori.kernels import residues
from hiprec_tori.kernels.compiled import in_shares
from hiprec_tori.kernels.footprint import primes_together
from hiprec_tori.kernels.long_integers import reconstruct
from hiprec_tori.kernels.primes import Basis
from hiprec_tori.kernels.residues import TILE
from hiprec_tori.resources import thread_count

_GROUP = 6


class Placing(NamedTuple):
    """Where modes sit in the cyclic index: t(m) = place + ahead, t(−m) = behind − place."""

    modes: int
    row: int
    ahead: int
    behind: int


class Factor(NamedTuple):
    """A polynomial's limbs (real parts, imaginary parts), times 2^(28·shift), rounded."""

    limbs: np.ndarray
    shift: int
    placing: Placing


Triple = tuple[Factor, Factor, Factor]
"""f and its two partners g, of one order."""


class Buffer:
    """Memory that is reused, since touching fresh pages costs as much as a transform."""

    def __init__(self, reserve: int = 0) -> None:
        self._words = np.empty(reserve // 4, np.int32)

    def shaped(self, *shape: int) -> np.ndarray:
        """An uninitialised array that starts on a cache line."""
        size = math.prod(shape)
        if size + LANES > len(self._words):
            self._words = np.empty(size + size // 4 + LANES, np.int32)
        start = -self._words.ctypes.data // 4 % LANES
        return self._words[start : start + size].reshape(shape)


def _rows(triples: Sequence[Triple], first_slot: int) -> np.ndarray:
    return np.array(
        [
            (plane, slot, limbs.ctypes.data, *limbs.shape[1:3], shift, *placing)
            for slot, triple in enumerate(triples, first_slot)
            for plane, (limbs, shift, placing) in enumerate(triple)
        ],
        np.int64,
    )


class Block:
    """The sums of orders len(history) − 1 up to ``end`` − 1, for end ≤ 2·len(history).

    Each must be at most 2^basis.bits in every coefficient. ``kept`` belongs to the block while it
    is in use; ``shared`` is used only within a call.
    """

    def __init__(
        self,
        history: Sequence[Triple],
        end: int,
        places: np.ndarray,
        length: int,
        basis: Basis,
        kept: Buffer,
        shared: Buffer,
    ) -> None:
        self._places, self._length, self._basis, self._shared = places, length, basis, shared
        self._size = end - len(history) + 1
        self._added = 0
        self._powers = np.empty((len(basis), 0), np.int32)
        # Slots: the sums, each overwritten by a new polynomial once used; then the first orders.
        self._tiles = kept.shaped(len(basis), length // TILE, 3, 2 * self._size - 1, TILE)
        self._sweep(history)

    def _prepare(self, rows: np.ndarray) -> None:
        limbs = int((rows[:, 4] + rows[:, 5]).max())
        if limbs > self._powers.shape[1]:
            self._powers = np.empty((len(self._basis), limbs + 4), np.int32)
            residues.fill_powers(self._powers, self._basis.constants)

    def _transform(
        self, tiles: np.ndarray, rows: np.ndarray, primes: slice, scratch: np.ndarray
    ) -> None:
        tables = self._basis.constants[primes], self._basis.twiddles[primes], self._powers[primes]
        residues.transform(tiles, rows, self._places, *tables, scratch)

    def _sweep(self, history: Sequence[Triple]) -> None:
        known, size, rows = len(history), self._size, _rows(history, 0)
        jobs = np.array([(s, s, known - 1, known - s, 0) for s in range(size)], np.int64)
        self._prepare(rows)
        primes, threads = len(self._basis), min(thread_count(), len(self._basis))
        together = primes_together(known, self._length)
        words = together * 3 * known * self._length
        spaces = list(self._shared.shaped(threads, words + self._length + TILE))

        def some_primes(first: int, last: int) -> None:
            space = spaces.pop()
            for start in range(first, last, together):
                some = slice(start, min(start + together, last))
                tiles = space[:words].reshape(together, -1, 3, known, TILE)[: some.stop - start]
                self._transform(tiles, rows, some, space[words:])
                sums, constants = self._tiles[some], self._basis.constants[some]
                residues.multiply_accumulate(sums, tiles, jobs, constants)
                sums[:, :, :, size:] = tiles[:, :, :, : size - 1]

        in_shares(some_primes, primes, 6 * primes * known * self._length)

    def _jobs(self, added: int) -> np.ndarray:
        """The products of the block's own polynomials that are due once ``added`` are known.

        They come from main memory, so every few orders one pass serves the next few sums too.
        """
        size, first = self._size, added - added % _GROUP
        outputs = [added]
        if first == added:
            first, outputs = 0, list(range(added, min(added + _GROUP, size)))
        count = added - first
        pairs = (
            ((s, size + s - added, added - 1, count, 1), (s, first, size + s - 1 - first, count, 1))
            for s in outputs
        )
        return np.array([job for pair in pairs for job in pair], np.int64)

    def sums(self, new: Triple | None, placing: Placing, cut: int, limbs: int) -> np.ndarray:
        """Both sums of the next order, divided by 2^(28·cut), as limbs[sum, part].

        ``new`` holds the polynomials of that order; None for the first, which the history has.
        """
        basis, blocks = self._basis, blocks_for(placing.modes)
        if new is not None:
            rows = _rows([new], self._added)
            self._prepare(rows)
            self._added += 1
        slot = self._added
        jobs = self._jobs(slot)
        words = 4 * blocks * (len(basis) + 1) * LANES
        space = self._shared.shaped(words + thread_count() * (self._length + TILE))
        digits = space[:words].reshape(2, 2, blocks, -1, LANES)
        scratches, where = list(space[words:].reshape(thread_count(), -1)), np.array(placing)

        def some_primes(first: int, last: int) -> None:
            primes, scratch = slice(first, last), scratches.pop()
            tiles, constants = self._tiles[primes], basis.constants[primes]
            if new is not None:
                self._transform(tiles, rows, primes, scratch)
                residues.multiply_accumulate(tiles, tiles, jobs, constants)
            residues.transform_back(
                digits,
                first,
                tiles,
                slot,
                where,
                self._places,
                constants,
                basis.twiddles[primes],
                scratch,
            )

        in_shares(some_primes, len(basis), 16 * len(basis) * self._length)
        out = np.empty((2, 2, blocks, limbs, LANES), np.int32)
        arrays = out.reshape(4, blocks, limbs, LANES), digits.reshape(4, blocks, -1, LANES)
        in_shares(
            lambda first, last: reconstruct(
                *arrays, basis.cofactors, basis.fractions, cut, first, last
            ),
            blocks,
            words * (limbs + 3) // 12,
        )
        return out
