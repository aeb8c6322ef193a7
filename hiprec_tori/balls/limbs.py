"""Long integers as arrays of signed 28-bit limbs, the form in which kernels compute.

An array has the shape (blocks, limbs, 16): number 16·b + lane is Σ array[b, t, lane]·2^(28t), with
every limb in [−2^27, 2^27). Dropping low limbs therefore rounds to nearest.
"""

from collections.abc import Sequence

import numpy as np

LIMB_BITS = 28
LANES = 16
_HALF = 1 << LIMB_BITS - 1
_PAIR_BYTES = 2 * LIMB_BITS // 8


def limbs_for(bits: int) -> int:
    """Limbs that hold any integer of modulus up to 2^bits."""
    return max(1, (bits + 1) // LIMB_BITS + 1)


def blocks_for(count: int) -> int:
    """Blocks that hold this many numbers."""
    return -(-count // LANES)


def _bias(pairs: int) -> int:
    """The number whose limbs are all 2^27; adding it makes every limb non-negative."""
    return _HALF * ((1 << 2 * pairs * LIMB_BITS) - 1) // ((1 << LIMB_BITS) - 1)


def to_limbs(numbers: Sequence[int]) -> np.ndarray:
    """The array for these integers, padded with zeros to whole blocks."""
    limbs = limbs_for(max(map(abs, numbers)).bit_length())
    pairs = (limbs + 1) // 2
    bias, size = _bias(pairs), pairs * _PAIR_BYTES
    data = b"".join([(number + bias).to_bytes(size, "little") for number in numbers])
    octets = np.zeros((len(numbers), pairs, 8), np.uint8)
    octets[:, :, :_PAIR_BYTES] = np.frombuffer(data, np.uint8).reshape(-1, pairs, _PAIR_BYTES)
    words = octets.view("<i8")[:, :, 0]
    rows = np.zeros((blocks_for(len(numbers)) * LANES, 2 * pairs), np.int32)
    rows[: len(numbers), 0::2] = (words & 2 * _HALF - 1) - _HALF
    rows[: len(numbers), 1::2] = (words >> LIMB_BITS) - _HALF
    return np.ascontiguousarray(rows.reshape(-1, LANES, 2 * pairs).transpose(0, 2, 1)[:, :limbs])


def in_every_lane(number: int) -> np.ndarray:
    """The array of one block that holds this integer sixteen times."""
    limbs = limbs_for(number.bit_length())
    biased = number + _bias((limbs + 1) // 2)
    column = [(biased >> LIMB_BITS * t & 2 * _HALF - 1) - _HALF for t in range(limbs)]
    return np.array(column, np.int32).repeat(LANES).reshape(1, limbs, LANES)


def from_limbs(array: np.ndarray, count: int) -> list[int]:
    """The first ``count`` integers of an array."""
    limbs = array.shape[1]
    pairs = (limbs + 1) // 2
    rows = np.full((count, 2 * pairs), _HALF, np.int64)
    rows[:, :limbs] += array.transpose(0, 2, 1).reshape(-1, limbs)[:count]
    words = np.ascontiguousarray(rows[:, 0::2] | rows[:, 1::2] << LIMB_BITS, "<i8")
    data = words.view(np.uint8).reshape(count, pairs, 8)[:, :, :_PAIR_BYTES].tobytes()
    bias, size = _bias(pairs), pairs * _PAIR_BYTES
    return [int.from_bytes(data[i : i + size], "little") - bias for i in range(0, len(data), size)]


def join_limbs(limbs: np.ndarray) -> int:
    """The integer Σ limbs[t]·2^(28t), for limbs of any size."""
    total = 0
    for limb in limbs[::-1].tolist():
        total = (total << LIMB_BITS) + limb
    return total
