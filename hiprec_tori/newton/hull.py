"""Newton's step for the hull function, for any Λ and any force.

With f⁺ and f⁻ for f(ψ ± 2πω), the error is

    E = P⁺ − (I + Λ)P + ΛP⁻ + 2π(I − Λ)ω − μ − εV(ψ + P).

Let l = I + DP and write the correction of P as lw, with d = w − w⁻. Up to terms of order E² the
Newton equation is l⁺d⁺ − Λl⁻d = δμ − E with ⟨d⟩ = 0. In the unknown z = l⁻ᵀl·d it reads

    z⁺ − Λz − lᵀδμ = Rz − lᵀE,    ⟨Sz⟩ = 0,    S = (l⁻ᵀl)⁻¹,    R = lᵀΛl⁻S − Λ.

For a conformally symplectic map R is of the order of E and is dropped: this is the automatic
reducibility. Otherwise the left side, which is diagonal in Fourier space, preconditions GMRES.
"""

from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from hiprec_tori.newton.fields import apply, inverse, product, transpose
from hiprec_tori.newton.grid import Array, FloatGrid, Grid, Offset, floats
from hiprec_tori.newton.solver import Guess, is_conformal

FUNCTIONS = 1

_KRYLOV_VECTORS = 8
_KRYLOV_RESTARTS = 6
_DIGITS_PER_SWEEP = 10


def invariance_error(grid: Grid, guess: Guess, offset: Offset = 0.0) -> Array:
    """E at the grid points moved by ``offset`` of a cell."""
    hull = grid.moved(guess.spectrum, offset)
    force, _ = grid.force_along(grid.values(hull), offset)
    linear = (grid.shift - 1) * (1 - grid.field(grid.lam) * grid.shift.conj())
    linear *= hull
    linear[grid.origin] -= guess.drift
    error, epsilon = grid.values(linear), grid.number(guess.epsilon)
    for component, v in zip(error, force, strict=True):
        component -= v * epsilon
    return error


class _Reduced:
    """The equation for z around one hull."""

    def __init__(self, grid: Grid, hull: Array, damped: bool) -> None:
        self.grid, self.hull, self.damped = grid, hull, damped
        l_spectrum = grid.gradient(hull)
        self.l = grid.values(l_spectrum)
        l_minus = grid.values(l_spectrum * grid.shift.conj())
        self.S = inverse(product(transpose(l_minus), self.l))
        self.R = None
        if not is_conformal(grid.problem.map):
            l_minus *= grid.field(grid.lam[:, None])
            l_minus = product(transpose(self.l), l_minus)
            self.R = product(l_minus, self.S)
            self.R -= grid.field(np.diag(grid.lam))
        del l_minus
        self.multiplier = np.array([grid.cohomology(factor, damped) for factor in grid.lam])
        l_spectrum *= self.multiplier
        self.response = grid.values(transpose(l_spectrum))  # of z to δμ
        del l_spectrum
        self.averages = np.block(
            [
                [np.diag(1 - grid.lam), -np.eye(grid.dof)],
                [grid.mean(self.S), grid.mean(product(self.S, self.response))],
            ]
        )

    def solve(self, f: Array) -> tuple[Array, Array]:
        """z and δμ with z⁺ − Λz − lᵀδμ = f and ⟨Sz⟩ = 0."""
        grid = self.grid
        spectrum = grid.spectrum(f)
        mean_f = grid.constant_term(spectrum)
        spectrum *= self.multiplier
        z = grid.values(spectrum)
        del spectrum
        known = np.concatenate([mean_f, -grid.mean(apply(self.S, z))])
        mean_z, drift = np.split(grid.solve(self.averages, known), 2)
        z += apply(self.response, grid.field(drift))
        z += grid.field(mean_z)
        return z, drift

    def _coupled(self, f: Array) -> Array:
        """f − Rz(f)."""
        assert self.R is not None
        return f - apply(self.R, self.solve(f)[0])

    @cached_property
    def _in_float64(self) -> "_Reduced":
        return _Reduced(
            FloatGrid(self.grid.problem, self.grid.shape), floats(self.hull), self.damped
        )

    def _gmres(self, g: Array, digits: float) -> Array:
        if not np.isfinite(g).all():
            return g
        operator = LinearOperator(
            (g.size, g.size), lambda f: self._coupled(f.reshape(g.shape)).ravel(), dtype=float
        )
        f, _ = gmres(
            operator, g.ravel(), rtol=10**-digits, restart=_KRYLOV_VECTORS, maxiter=_KRYLOV_RESTARTS
        )
        return f.reshape(g.shape)

    def right_side(self, g: Array) -> Array:
        """The f with f = Rz(f) + g, to as many digits as g is small: all that Newton can use."""
        if self.R is None:
            return g
        grid, small = self.grid, self.grid.digits(g)
        if isinstance(grid, FloatGrid):
            return self._gmres(g, min(max(small, 3), 5))
        # In balls, GMRES still runs in float64, on the defect of the solution so far.
        f, defect, left = g * 0, g, small
        while left < 2 * small + 2:
            mantissas, exponent = grid.split(defect)
            f = f + grid.join(self._in_float64._gmres(mantissas, _DIGITS_PER_SWEEP), exponent)
            defect = grid.cast(g - self._coupled(f))
            left, before = grid.digits(defect), left
            if left < before + 1:
                break
        return f


def correction(grid: Grid, guess: Guess, error: Array, damped: bool = True) -> tuple[Array, Array]:
    """The changes of the spectrum and the drift that leave an error of order E²."""
    reduced = _Reduced(grid, guess.spectrum, damped)
    z, drift = reduced.solve(reduced.right_side(-apply(transpose(reduced.l), error)))
    l, d = reduced.l, apply(reduced.S, z)
    del reduced, z
    w = grid.values(grid.spectrum(d) * (grid.shift * grid.cohomology(1, damped)))
    w -= grid.field(grid.mean(apply(l, w)))  # the free average of w keeps ⟨P⟩ = 0
    return grid.spectrum(apply(l, w)), drift
