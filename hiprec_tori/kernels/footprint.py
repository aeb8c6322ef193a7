"""The working memory of a sweep, which planning needs without loading the kernels."""

_SWEEP_BYTES = 2**29
_MOST_TOGETHER = 4


def primes_together(orders: int, length: int) -> int:
    """The primes that a thread sweeps at once. They share one reading of the long integers."""
    return max(1, min(_MOST_TOGETHER, _SWEEP_BYTES // (12 * orders * length)))


def sweep_bytes(orders: int, length: int) -> int:
    """One thread's transforms of the history, and its scratch."""
    return 4 * length * (3 * orders * primes_together(orders, length) + 2)
