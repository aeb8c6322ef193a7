"""The linearised orbit equations, solved in O(q).

With ξ_n = 2πnp/q + u_n and ν = μ − (1 − Λ)2πp/q, a correction (v, δν) obeys

    v_{n+1} − (1 + Λ + εDV(ξ_n))·v_n + Λ·v_{n−1} − δν = r_n,    n modulo q,

and one linear *gauge* condition per degree of freedom, which picks an orbit of the tongue. The
rows n = 1…q−1 with v_0 = 0 form a block-tridiagonal matrix T. Eliminating them leaves a small
*border* system for (v_0, δν). Arrays are indexed [n, component, right-hand side].
"""

from typing import Any, Literal

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray
from scipy.linalg.lapack import dgbtrf, dgbtrs

from hiprec_tori.balls.precision import current_bits

Array = NDArray[Any]
Gauge = Literal["phase", "drift", "pin"]


def gauge_value(gauge: Gauge, u: Array, nu: Array) -> Array:
    """What the gauge fixes: the mean of u, the drift, or y₁ − y₀ (the paper's condition)."""
    if gauge == "phase":
        return u.sum(axis=0) / len(u)
    return nu if gauge == "drift" else u[1 % len(u)] - 2 * u[0] + u[-1]


class System:
    """The factored equations at one orbit. ``diagonal`` holds the blocks 1 + Λ + εDV(ξ_n)."""

    def __init__(self, diagonal: Array, lam: Array, gauge: Gauge) -> None:
        self.diagonal, self.lam, self.gauge = diagonal, lam[:, None], gauge
        q, d = diagonal.shape[:2]
        self.unit = np.eye(2 * d, dtype=int).astype(diagonal.dtype)
        # Writing the response to v_0 as 1 + w spreads its source over all rows. A source in the
        # end rows alone would decay as λ^n into the slow subnormal range.
        sources = np.empty((q, d, 2 * d), diagonal.dtype)
        sources[:, :, :d] = diagonal - np.diag(1 + lam)
        sources[:, :, d:] = self.unit[d:, d:]
        self._factor()
        self.columns = self.interior(sources)
        """The solutions of the rows n ≥ 1 for unit values of v_0 and δν."""
        for i in range(d):
            self.columns[:, i, i] += 1
        self.border = self.border_rows(self.columns, self.unit[d:])

    def _factor(self) -> None:
        raise NotImplementedError

    def interior(self, sources: Array) -> Array:
        """The solution of the rows n ≥ 1 that has v_0 = 0."""
        raise NotImplementedError

    def _solve_small(self, matrix: Array, right: Array) -> Array:
        raise NotImplementedError

    def border_rows(self, v: Array, nu: Array) -> Array:
        """The row n = 0 and the gauge rows, applied to (v, δν)."""
        first = v[1 % len(v)] - self.diagonal[0] @ v[0] + self.lam * v[-1] - nu
        return np.concatenate([first, gauge_value(self.gauge, v, nu)])

    def solve(self, sources: Array, target: Array) -> tuple[Array, Array]:
        """(v, δν) for one right-hand side r = ``sources``, with the gauge equal to ``target``."""
        d = len(target)
        v = self.interior(sources[:, :, None])
        right = np.concatenate([sources[0], target]) - self.border_rows(v, 0 * v[0])[:, 0]
        ends = self._solve_small(self.border, right[:, None])[:, 0]
        shift = sum(self.columns[:, :, j] * ends[j] for j in range(2 * d))
        return v[:, :, 0] + shift, ends[d:]

    def drift_slope(self) -> Array:
        """∂μ/∂θ, in the phase gauge."""
        d = len(self.lam)
        return self._solve_small(self.border, self.unit[:, d:])[d:]


class FloatSystem(System):
    """In float64, by LAPACK's banded LU. A singular border is a ``LinAlgError``."""

    def _factor(self) -> None:
        blocks, (q, d) = self.diagonal[1:], self.diagonal.shape[:2]
        if q == 1:
            return
        # T can be singular where the whole system is not. A nudge then costs only speed.
        for nudge in (0, 1e-7):
            band = np.zeros((q - 1, d, 3 * d + 1))
            band[:, :, d], band[:, :, 3 * d] = 1, self.lam[:, 0]
            for i, j in np.ndindex(d, d):
                band[:, j, 2 * d + i - j] = nudge * (i == j) - blocks[:, i, j]
            self._lu, self._pivots, _ = dgbtrf(band.reshape(-1, 3 * d + 1).T, d, d, overwrite_ab=1)
            if np.abs(self._lu[2 * d]).min() > 1e-9:
                return

    def interior(self, sources: Array) -> Array:
        q, d, count = sources.shape
        v = np.zeros((count, q, d)).transpose(1, 2, 0)
        if q > 1:
            found = dgbtrs(self._lu, d, d, sources[1:].reshape(-1, count), self._pivots)[0]
            v[1:] = found.reshape(q - 1, d, count)
        return v

    def _solve_small(self, matrix: Array, right: Array) -> Array:
        return np.linalg.solve(matrix, right)

    def _pencil(self) -> tuple[Array, Array, Array]:
        """A, B, C such that a solution with v_q = κ·v_0 has (κ²A + κB + C)·v_0 = 0.

        They suffer none of the cancellation of a product of q Jacobians in float64.
        """
        q, d = self.diagonal.shape[:2]
        sources = np.zeros((q, d, d))
        sources[-1] = -np.eye(d)
        far = self.interior(sources)
        a = far[1] if q > 1 else np.eye(d)
        c = self.lam * (self.columns[-1, :, :d] - far[-1])
        return a, self.border[:d, :d] - a - c, c

    def residue_matrix(self) -> Array:
        """H = A⁻¹(A + B + C), with det H = det(1 − M) for the monodromy M.

        In 2D it is 1 + λ^q − trace M. For long orbits with λ < 1 it is 1 minus the monodromy along
        the torus.
        """
        d = len(self.lam)
        return np.linalg.solve(self._pencil()[0], self.border[:d, :d])

    def spectral_radius(self) -> float:
        """The largest modulus of a multiplier."""
        a, b, c = self._pencil()
        companion = np.vstack([self.unit[len(a) :], -np.linalg.solve(a, np.hstack([c, b]))])
        return float(np.abs(np.linalg.eigvals(companion)).max())


class BallSystem(System):
    """On midpoints at the ambient precision, by block elimination. Nothing here is an enclosure.

    A singular border is a ``ZeroDivisionError``.
    """

    def _factor(self) -> None:
        d = len(self.lam)
        self._lam = arb_mat(np.diag(self.lam[:, 0]).tolist())
        self._inverses = []
        tiny = arb(2) ** -(current_bits() // 2)
        inverse = arb_mat(d, d)
        for block in self.diagonal[1:]:
            pivot = (arb_mat(block.tolist()) - self._lam * inverse).mid()
            if not abs(pivot.det()) > tiny:
                pivot += arb_mat(np.eye(d).tolist()) * (4 * tiny)
            inverse = pivot.inv().mid()
            self._inverses.append(inverse)

    def interior(self, sources: Array) -> Array:
        q, d, count = sources.shape
        partial, carried = [], arb_mat(d, count)
        for inverse, source in zip(self._inverses, sources[1:], strict=True):
            carried = (inverse * (self._lam * carried - arb_mat(source.tolist()))).mid()
            partial.append(carried)
        v, carried = np.full((q, d * count), arb(0)), arb_mat(d, count)
        for n in range(q - 1, 0, -1):
            carried = (partial.pop() + self._inverses[n - 1] * carried).mid()
            v[n] = carried.entries()
        return v.reshape(q, d, count)

    def _solve_small(self, matrix: Array, right: Array) -> Array:
        found = arb_mat(matrix.tolist()).mid().solve(arb_mat(right.tolist()), algorithm="approx")
        return np.array(found.mid().tolist(), object)
