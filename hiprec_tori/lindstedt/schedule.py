"""Where the ntt engine's blocks of orders end, and how much memory a run takes."""

from dataclasses import dataclass

import numpy as np

from hiprec_tori.balls.limbs import LIMB_BITS
from hiprec_tori.kernels.footprint import sweep_bytes
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.resources import thread_count

# Relative costs per point and prime: transforming one order, a pair of products in the sweep and
# one from main memory. They steer only the speed.
_TRANSFORM, _PER_LIMB, _SWEPT, _STREAMED = 6.0, 0.08, 0.12, 0.25
_SET_UP = 1e6
_LONGEST_BLOCK = 256
_PRIME_BITS = 29.8


@dataclass(frozen=True)
class Schedule:
    """Block ends, the bytes that each mode of the force keeps, and the bytes that all share."""

    ends: tuple[int, ...]
    kept_bytes: int
    shared_bytes: int
    total_bytes: int


def history_bytes(modes: Modes, weights: np.ndarray, bits: np.ndarray, certified: bool) -> float:
    """The polynomials of all orders, from their bits at evenly spaced weights."""
    each = modes.most(weights) * (4 * (bits / LIMB_BITS + 1.2) + 4 * certified) + 1000
    return float(each.mean()) * modes.top * (modes.dof + 3 * len(modes.forces))


def schedule(modes: Modes, bits: np.ndarray, budget: float) -> Schedule:
    """The cheapest blocks for the sums m = 0, 1, …, where sum m is computed to bits[m].

    A long block repeats fewer transforms but holds more of them, reads them from main memory, and
    works throughout at the length of its last order and the precision of its first. The blocks
    of all the modes of the force together keep at most ``budget`` bytes.
    """
    orders = np.arange(len(bits))
    lengths = modes.lengths[np.minimum(orders + 2, modes.top)]
    primes = np.ceil((2 * bits + 2 * LIMB_BITS + np.log2(lengths)) / _PRIME_BITS)
    transform = _TRANSFORM + _PER_LIMB * bits / LIMB_BITS
    budget /= len(modes.forces)

    def kept(start: np.ndarray, end: np.ndarray | int) -> np.ndarray:
        return 12 * primes[start] * lengths[end - 1] * (2 * (end - start) - 1)

    best, starts = np.zeros(len(bits) + 1), [0]
    for end in range(1, len(bits) + 1):
        start = orders[max((end - 1) // 2, end - _LONGEST_BLOCK) : end]
        size = end - start
        work = transform[start] * (start + 2 * size) + size * (_SWEPT * start + _STREAMED * size)
        cost = best[start] + primes[start] * lengths[end - 1] * work + _SET_UP
        cost[(kept(start, end) > budget) & (size > 1)] = np.inf
        best[end] = cost.min()
        starts.append(int(start[cost.argmin()]))
    ends = [len(bits)]
    while starts[ends[0]]:
        ends.insert(0, starts[ends[0]])
    first, last = np.array([0, *ends[:-1]]), np.array(ends)
    sweep = thread_count() * max(map(sweep_bytes, first + 1, lengths[last - 1]))
    each = int(kept(first, last).max())
    return Schedule(tuple(ends), each, int(sweep), each * len(modes.forces) + int(sweep))
