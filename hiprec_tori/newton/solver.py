"""What the two Newton steps have in common."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.newton.grid import Array, Grid, Offset, Shape, shape_of


@dataclass(frozen=True)
class Guess:
    """An approximate torus, as its difference from the integrable one.

    ``spectrum`` holds the hull P and then, for the embedding solver, η − 2πω. ``drift`` is
    μ − 2π(I − Λ)ω. Written so, the invariance equation has no large terms that cancel.
    """

    epsilon: Exact
    spectrum: Array
    drift: Array

    @property
    def shape(self) -> Shape:
        """The grid."""
        return shape_of(self.spectrum)

    @property
    def hull(self) -> Array:
        """The spectrum of P."""
        return self.spectrum[: len(self.drift)]

    def on(self, grid: Grid) -> "Guess":
        """The same torus on a grid at least as fine, in that grid's arithmetic."""
        spectrum = grid.fitted(self.spectrum)
        spectrum[: grid.dof][grid.origin] *= 0  # ⟨P⟩ = 0, which rounding would let drift
        return Guess(self.epsilon, spectrum, grid.cast(self.drift))

    def corrected(self, grid: Grid, spectrum: Array, drift: Array) -> "Guess":
        """This torus plus a correction, cut back to the band."""
        return Guess(self.epsilon, self.spectrum + spectrum, self.drift + drift).on(grid)


class Solver(Protocol):
    """A form of the invariance equation and its Newton step."""

    FUNCTIONS: int
    """Unknown functions per degree of freedom."""

    def invariance_error(self, grid: Grid, guess: Guess, offset: Offset = 0.0) -> Array:
        """E at the grid points moved by ``offset`` of a cell."""

    def correction(
        self, grid: Grid, guess: Guess, error: Array, damped: bool = True
    ) -> tuple[Array, Array]:
        """The changes of the spectrum and the drift that leave an error of order E²."""


def integrable(solver: Solver, grid: Grid) -> Guess:
    """The torus at ε = 0."""
    spectrum = np.zeros((solver.FUNCTIONS * grid.dof, *grid.shift.shape), complex)
    return Guess(Exact("0"), spectrum, np.zeros(grid.dof)).on(grid)


def is_conformal(model: StandardMap) -> bool:
    """Whether the map scales the symplectic form by a constant: one λ, and a symmetric DV."""
    if len(set(model.lam)) > 1:
        return False
    if model.dof == 1 or model.potential is not None:
        return True
    with precision(1024):
        return all(
            (c[0].ball() * term.k[1]).overlaps(c[1].ball() * term.k[0])
            for term in model.terms
            for c in (term.cos, term.sin)
        )
