"""Linear algebra at every point of a grid, for vectors and matrices of at most four rows."""

import numpy as np

from hiprec_tori.newton.grid import Array


def transpose(a: Array) -> Array:
    """Aᵀ."""
    return a.swapaxes(0, 1)


def product(a: Array, b: Array) -> Array:
    """The matrix product AB."""
    return np.einsum("ij...,jk...->ik...", a, b)


def apply(a: Array, v: Array) -> Array:
    """The matrix A times the vector v."""
    return np.einsum("ij...,j...->i...", a, v)


def inverse(a: Array) -> Array:
    """A⁻¹ for a 1×1 or 2×2 matrix."""
    if len(a) == 1:
        return 1 / a
    scale = 1 / (a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0])
    result = transpose(a)[::-1, ::-1] * scale
    result[0, 1] *= -1
    result[1, 0] *= -1
    return result
