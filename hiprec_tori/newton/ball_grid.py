"""The grid at any precision: object arrays of arb and acb, used as floating-point numbers."""

import math

import numpy as np
from flint import acb, arb, arb_mat

from hiprec_tori.balls.precision import log2_size
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import Force
from hiprec_tori.newton.grid import Array, Grid, Shape

_midpoints = np.frompyfunc(lambda x: x.mid(), 1, 1)
_real_parts = np.frompyfunc(lambda z: z.real, 1, 1)
_phases = np.frompyfunc(lambda turns: acb(2 * turns).exp_pi_i(), 1, 1)


def _transform(array: Array, axis: int, inverse: bool) -> Array:
    """FLINT's DFT along one axis; the inverse divides by the length."""
    lines = np.moveaxis(array, axis, -1)
    result = np.empty(lines.shape, object)
    for index in np.ndindex(lines.shape[:-1]):
        line = acb.dft(lines[index].tolist(), inverse)
        result[index] = np.fromiter(line, object, len(line))
    return np.moveaxis(result, -1, axis)


class BallGrid(Grid):
    """Balls at the ambient precision, which must not change while the grid is in use."""

    def __init__(self, problem: Problem, shape: Shape) -> None:
        super().__init__(problem, shape)
        self.force = Force(problem.map, Exact.ball, np.frompyfunc(arb.sin_cos, 1, 2))
        turns = [
            k.astype(object) * w.ball() for k, w in zip(self.waves, problem.omega, strict=True)
        ]
        self.shift = _midpoints(math.prod(map(_phases, turns)))

    def number(self, x: Exact) -> arb:
        return x.ball().mid()

    def cast(self, array: Array) -> Array:
        if array.dtype == object:
            return _midpoints(array)
        return np.frompyfunc(acb if array.dtype == complex else arb, 1, 1)(array)

    def split(self, values: Array) -> tuple[Array, int]:
        size = log2_size(max(abs(x.mid()).mid() for x in values.flat))
        exponent = round(size) if math.isfinite(size) else 0
        return (values * arb(2) ** -exponent).astype(float), exponent

    def join(self, mantissas: Array, exponent: int) -> Array:
        return self.cast(mantissas) * arb(2) ** exponent

    def spectrum(self, values: Array) -> Array:
        result = np.empty(values.shape[: -self.dof] + self.shift.shape, object)
        for entry in np.ndindex(values.shape[: -self.dof]):
            half = _transform(values[entry], -1, False)[..., : self.shape[-1] // 2 + 1]
            for axis in self.axes[:-1]:
                half = _transform(half, axis, False)
            result[entry] = half * arb(1 / math.prod(self.shape))  # a power of two, so exact
        return result

    def values(self, spectrum: Array) -> Array:
        result = np.empty(spectrum.shape[: -self.dof] + self.shape, object)
        # A real function is the real part of its modes with k ≥ 0, those with k > 0 doubled.
        weights = np.full(self.shift.shape[-1], 2.0 * math.prod(self.shape))
        weights[[0, -1]] /= 2
        for entry in np.ndindex(spectrum.shape[: -self.dof]):
            half = spectrum[entry] * self.cast(weights)
            for axis in self.axes[:-1]:
                half = _transform(half, axis, True)
            whole = np.full(self.shape, acb(0), object)
            whole[..., : half.shape[-1]] = half
            result[entry] = _real_parts(_transform(whole, -1, True))
        return result

    def radians(self, turns: Array) -> Array:
        return self.cast(turns) * (2 * arb.pi())

    def phases(self, turns: Array) -> Array:
        return _phases(turns)

    def constant_term(self, spectrum: Array) -> Array:
        return _real_parts(spectrum[self.origin])

    def solve(self, matrix: Array, vector: Array) -> Array:
        column = arb_mat([[x] for x in vector])
        solution = arb_mat(matrix.tolist()).solve(column, nonstop=True, algorithm="approx")
        return np.array(solution.entries(), object)
