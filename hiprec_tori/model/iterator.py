"""The lift of the map, its Jacobian, and long products and trajectories in balls."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from hiprec_tori.model.exact import Exact
from hiprec_tori.model.standard_map import Force, StandardMap, ball_force, float_force


class Step(NamedTuple):
    """The image (η′, ξ′) of a point, with V and, if asked for, the rows of DV at the point."""

    eta: list[Any]
    xi: list[Any]
    force: list[Any]
    slope: list[list[Any]]


class MapIterator:
    """The lift η′ = Λη + μ + εV(ξ), ξ′ = ξ + η′ at one ε, in one kind of number.

    Points and matrices list their coordinates in the paper's order, (y, x) or (y, x, w, z).
    """

    def __init__(self, force: Force, lam: Sequence[Any], epsilon: Any) -> None:
        self.force, self.lam, self.epsilon = force, list(lam), epsilon
        self.dof = len(self.lam)

    @classmethod
    def on_balls(cls, model: StandardMap, epsilon: Exact) -> "MapIterator":
        """For single balls, at the ambient precision."""
        return cls(ball_force(model), [factor.ball() for factor in model.lam], epsilon.ball())

    @classmethod
    def on_ball_arrays(cls, model: StandardMap, epsilon: Exact) -> "MapIterator":
        """For numpy arrays of balls, at the ambient precision."""
        force = Force(model, Exact.ball, np.frompyfunc(arb.sin_cos, 1, 2))
        return cls(force, [factor.ball() for factor in model.lam], epsilon.ball())

    @classmethod
    def on_floats(cls, model: StandardMap, epsilon: float) -> "MapIterator":
        """For floats and arrays of them."""
        return cls(float_force(model), [float(factor) for factor in model.lam], epsilon)

    def step(self, eta: Any, xi: Any, drift: Any, jacobian: bool = False) -> Step:
        """One step from (η, ξ), each given by component."""
        force, slope = self.force(xi, jacobian)
        parts = range(self.dof)
        eta = [eta[i] * self.lam[i] + drift[i] + force[i] * self.epsilon for i in parts]
        return Step(eta, [xi[i] + eta[i] for i in parts], force, slope)

    def jacobian_rows(self, xi: Sequence[Any]) -> list[list[Any]]:
        """The Jacobian of one step, which depends on the angles alone."""
        rows = []
        for i, slopes in enumerate(self.force(xi, True)[1]):
            momentum: list[Any] = [0] * (2 * self.dof)
            momentum[1::2] = [self.epsilon * slope for slope in slopes]
            momentum[2 * i] = self.lam[i]
            angle = momentum.copy()
            angle[2 * i + 1] += 1
            rows += [momentum, angle]
        return rows

    def monodromy(self, angles: Iterable[Sequence[arb]]) -> arb_mat:
        """The product of the Jacobians at these angles, the first on the right."""
        product = TreeProduct()
        for xi in angles:
            product.push(arb_mat(self.jacobian_rows(xi)))
        return product.total()

    def inverse_monodromy(self, angles: Iterable[Sequence[arb]]) -> arb_mat:
        """Its inverse, factor by factor, which keeps the digits of the contracting directions."""
        product = TreeProduct(lambda later, earlier: earlier * later)
        for xi in angles:
            product.push(arb_mat(self.jacobian_rows(xi)).inv())
        return product.total()


class TreeProduct:
    """A running product of matrices, associated as a balanced tree.

    A product of balls taken left to right widens by a fixed factor at each matrix; the tree widens
    at each of its log₂ n levels. ``blocks`` holds one subtree per binary digit of the count.
    """

    def __init__(self, join: Callable[[arb_mat, arb_mat], arb_mat] = arb_mat.__mul__) -> None:
        self.blocks: list[arb_mat] = []
        self._join = join
        self._count = 0

    def push(self, matrix: arb_mat) -> None:
        """Apply ``matrix`` after all the earlier ones."""
        self._count += 1
        carry = self._count
        while not carry & 1:
            matrix = self._join(matrix, self.blocks.pop())
            carry >>= 1
        self.blocks.append(matrix)

    def total(self) -> arb_mat:
        """The product so far; there must be at least one factor."""
        total = self.blocks[-1]
        for block in reversed(self.blocks[:-1]):
            total = self._join(total, block)
        return total


class Trajectory:
    """Enclosures of the successive images of a point, free of the wrapping effect.

    Midpoints are iterated, and the error e of the true orbit from them obeys e′ ∈ J·e + δ, with J
    the Jacobian over the current ball and δ the rounding of the step. These affine maps are
    composed as a tree, so the balls widen with the orbit's own instability and little else.
    """

    def __init__(self, iterator: MapIterator, start: Sequence[arb], drift: Sequence[arb]) -> None:
        self._iterator, self._start, self._drift = iterator, list(start), drift
        self._product = TreeProduct()

    def __iter__(self) -> Iterator[list[arb]]:
        iterator, product, size = self._iterator, self._product, len(self._start)
        point, centre = self._start, [x.mid() for x in self._start]
        last_row = [0] * size + [1]
        # errors[k] is the error where the tree's k-th block begins.
        errors = [arb_mat([[x - c] for x, c in zip(point, centre, strict=True)] + [[1]])]
        while True:
            # The mean value theorem needs J on the segment from the centre to the true point.
            angles = [x.union(c) for x, c in zip(point[1::2], centre[1::2], strict=True)]
            rows = iterator.jacobian_rows(angles)
            step = iterator.step(centre[0::2], centre[1::2], self._drift)
            image = [x for pair in zip(step.eta, step.xi, strict=True) for x in pair]
            centre = [x.mid() for x in image]
            for row, x, c in zip(rows, image, centre, strict=True):
                row.append(x - c)
            product.push(arb_mat([*rows, last_row]))
            del errors[len(product.blocks) :]
            error = product.blocks[-1] * errors[-1]
            errors.append(error)
            point = [c + error[i, 0] for i, c in enumerate(centre)]
            yield point

    def jacobian(self) -> list[list[arb]]:
        """The derivative of the latest point with respect to the start."""
        return [row[:-1] for row in self._product.total().tolist()[:-1]]
