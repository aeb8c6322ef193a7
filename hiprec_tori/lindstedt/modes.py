"""Which Fourier modes each order has, and how they fit on one cyclic index.

A polynomial has *weight* w if its modes are sums of w modes of the force, signs included. P_n has
weight n and b_{j,k} has weight j + 1; weights add under products.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import fmpz_mat

from hiprec_tori.model.forces import Mode
from hiprec_tori.model.standard_map import StandardMap

MIN_LENGTH = 32
NEAR = 4  # the weights whose effect on radii is followed mode by mode
_ROW = 1 << 31  # a mode (m₁, m₂) is handled as the integer m₁·_ROW + m₂


class Modes:
    """The modes up to weight ``top``. Nothing that grows with ``top`` is built until it is used.

    A real polynomial is held on the half of its modes whose first non-zero entry is positive, and
    mode 0. Those of weight w begin with those of weight w − 2, so two lists serve all weights.
    """

    def __init__(self, model: StandardMap, top: int) -> None:
        self.dof, self.top = model.dof, top
        self.forces: list[Mode] = [t.k for t in model.terms if any(t.k)] or [(1,) * model.dof]
        signed = np.array([(*k, 0)[:2] for k in self.forces], np.int64)
        self._signed = np.vstack([signed, -signed])
        # Modes of weight w lie in w·k₀ + (the lattice of differences). Counting in that lattice
        # leaves no gaps: with odd harmonics alone it halves the index.
        self._origin = signed[0]
        rows = fmpz_mat((self._signed - self._origin).tolist()).hnf().tolist()
        self._basis = [[int(n) for n in row] for row in rows if any(row)]

    def _coordinates(self, points: np.ndarray) -> np.ndarray:
        """Points of the lattice of differences in its triangular basis, as two columns."""
        out = np.zeros_like(points)
        for axis, row in enumerate(self._basis):
            pivot = 0 if row[0] else 1
            out[:, axis] = points[:, pivot] // row[pivot]
            points = points - np.outer(out[:, axis], row)
        return out

    @cached_property
    def _polygon(self) -> tuple[float, float]:
        """The area and half the boundary points of the convex hull of the force's modes."""
        points = sorted(
            {(x, y) for x, y in self._coordinates(self._signed - self._origin).tolist()}
        )
        area = boundary = 0
        for sweep in (points, points[::-1]):
            chain: list[tuple[int, int]] = []
            for x, y in sweep:
                while len(chain) > 1:
                    (ax, ay), (bx, by) = chain[-2:]
                    if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                        break
                    chain.pop()
                chain.append((x, y))
            for (ax, ay), (bx, by) in pairwise(chain):
                area += ax * by - bx * ay
                boundary += math.gcd(bx - ax, by - ay)
        return abs(area) / 2, boundary / 2

    def most(self, weight: np.ndarray) -> np.ndarray:
        """A bound on the number of modes, of both halves, by Pick's theorem; usually exact."""
        area, edge = self._polygon
        return (area * weight + edge) * weight + 1

    @cached_property
    def _lists(self) -> tuple[list[np.ndarray], list[int]]:
        """The two lists, ordered by the least weight and then by the mode; each weight's count."""
        steps = self._signed @ (_ROW, 1)
        layers = [np.zeros(0, np.int64), np.zeros(1, np.int64)]
        for _ in range(self.top):
            reached = np.abs(layers[-1][:, None] + steps).ravel()
            layers.append(np.setdiff1d(reached, layers[-2]))
        counts = [0, 0]
        for layer in layers[1:]:
            counts.append(counts[-2] + len(layer))
        lists = []
        for parity in range(2):
            keys = np.concatenate([layers[0], *layers[1 + parity :: 2]])
            first = (keys + _ROW // 2) // _ROW
            lists.append(np.column_stack([first, keys - first * _ROW]))
        return lists, counts[2:]

    def count(self, weight: int) -> int:
        """How many modes a real polynomial of this weight is held on."""
        return self._lists[1][weight]

    def half(self, weight: int) -> np.ndarray:
        """Those modes, one to a row."""
        return self._lists[0][weight % 2][: self.count(weight), : self.dof]

    @cached_property
    def _zero(self) -> list[int]:
        return [int(np.append(~modes.any(axis=1), True).argmax()) for modes in self._lists[0]]

    def place_of_zero(self, weight: int) -> int | None:
        """The row of mode 0 in ``half``, if this weight has it."""
        place = self._zero[weight % 2]
        return place if place < self.count(weight) else None

    @cached_property
    def distinct(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """The modes of all weights, each once, and the rows there of the even and the odd list."""
        lists = self._lists[0]
        modes, rows = np.unique(np.vstack(lists), axis=0, return_inverse=True)
        return modes[:, : self.dof], np.split(rows.ravel(), [len(lists[0])])

    @cached_property
    def lengths(self) -> np.ndarray:
        """For each weight, a length of cyclic index that suffices."""
        needed = 2 ** np.ceil(np.log2(self.most(np.arange(self.top + 1))))
        lengths = np.maximum(MIN_LENGTH, needed).astype(np.int64)
        if self._polygon[0]:  # a polygon that nearly fills a length may not tile it
            for weight in np.flatnonzero(np.diff(lengths, append=0)).tolist():
                while weight and (length := self.cyclic(weight).length) > lengths[weight]:
                    lengths[weight], weight = length, weight - 1
        return np.maximum.accumulate(lengths)

    def cyclic(self, weight: int) -> "CyclicIndex":
        """The shortest power-of-two index on which the modes up to this weight do not collide."""
        lists = [
            self._coordinates(modes - parity * self._origin)
            for parity, modes in enumerate(self._lists[0])
        ]
        double = self._coordinates(2 * self._origin[None])[0]
        half = lists[weight % 2][: self.count(weight)] - weight // 2 * double
        points = np.vstack([half, -half - weight * double])
        length = max(MIN_LENGTH, 1 << (2 * len(half) - 2).bit_length())
        while (stride := _stride(points, length)) is None:
            length *= 2
        places = np.zeros((2, max(map(len, lists))), np.int32)
        for parity, coordinates in enumerate(lists):
            places[parity, : len(coordinates)] = coordinates @ (1, stride) % length
        return CyclicIndex(self, length, places, int(double @ (1, stride)))


def _stride(points: np.ndarray, length: int) -> int | None:
    """A number a for which u₁ + a·u₂ modulo ``length`` tells the points apart, if one is found."""
    rows = points[:, 1] - points[:, 1].min()
    left, right = np.full(rows.max() + 1, _ROW), np.full(rows.max() + 1, -_ROW)
    np.minimum.at(left, rows, points[:, 0])
    np.maximum.at(right, rows, points[:, 0])
    if (right - left).max() >= length:
        return None
    # Points d rows apart differ by between lowest[d] and highest[d] within the row.
    gaps = np.arange(1, len(left))
    lowest = np.array([(left[d:] - right[:-d]).min() for d in gaps], np.int64)
    highest = np.array([(right[d:] - left[:-d]).max() for d in gaps], np.int64)
    for start in range(0, length, 1024):
        strides = np.arange(start, min(length, start + 1024))[:, None]
        clear = ((-strides * gaps - lowest) % length > highest - lowest).all(axis=1)
        if clear.any():
            return start + int(clear.argmax())
    return None


class CyclicIndex:
    """Positions t(m) modulo ``length`` such that positions add when polynomials are multiplied."""

    def __init__(self, modes: Modes, length: int, places: np.ndarray, double: int) -> None:
        self._modes, self._double = modes, double
        self.length, self.places = length, places

    def placing(self, weight: int) -> tuple[int, int, int, int]:
        """Count, row of ``places`` and shifts: t(m) = place + ahead, t(−m) = behind − place."""
        ahead = -(weight // 2) * self._double
        return self._modes.count(weight), weight % 2, ahead, -ahead - weight * self._double
