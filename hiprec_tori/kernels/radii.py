"""Convolution of the non-negative floats that bound errors."""

from typing import Any

from hiprec_tori.kernels.compiled import kernel

_CHUNK = 1024  # sums that stay in the first-level cache through all the taps


@kernel
def add_convolution(
    out: Any,
    taps: Any,
    tap_placing: Any,
    values: Any,
    placing: Any,
    places: Any,
    factor: float,
    dense: Any,
) -> None:
    """out += factor·(taps ∗ values) over the cyclic index, for two even functions of the mode.

    Each is given on half the modes, placed as in ``residues.transform``. ``dense`` is scratch of
    twice the length. Every operation rounds to nearest; the caller allows for that.
    """
    length = len(out)
    mask = length - 1
    for t in range(length):
        dense[t] = 0.0
    for m in range(placing[0]):
        place = places[placing[1], m]
        dense[(place + placing[2]) & mask] = dense[(placing[3] - place) & mask] = values[m]
    for t in range(length):
        dense[length + t] = dense[t]
    size = min(length, _CHUNK)
    for start in range(0, length, size):
        sums = out[start : start + size]
        for m in range(tap_placing[0]):
            place = places[tap_placing[1], m]
            plus, minus = (place + tap_placing[2]) & mask, (tap_placing[3] - place) & mask
            tap = taps[m] * (factor if plus != minus else factor / 2)
            if tap > 0:
                first, second = dense[length + start - plus :], dense[length + start - minus :]
                for t in range(size):
                    sums[t] += tap * (first[t] + second[t])
