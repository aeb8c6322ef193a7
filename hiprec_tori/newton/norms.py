"""Sobolev seminorms and tails, from float64 spectra of vector functions."""

import math
from collections.abc import Sequence

import numpy as np

from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.grid import Array, reach, shape_of, wave_numbers


def power(spectrum: Array) -> Array:
    """|f_k|², with each stored mode standing for its conjugate too."""
    result = np.square(spectrum.real) + np.square(spectrum.imag)
    result[..., 1:-1] *= 2
    return result


def sobolev_norms(
    problem: Problem, hull: Array, orders: Sequence[float], beyond: float = 0.0
) -> Array:
    """The paper's seminorms, indexed by order, component and direction.

    In 2D the one direction is ∂/∂ψ. In 4D the two are 2πω·∇ (parallel) and 2πω⊥·∇.
    With ``beyond``, only the modes with |k| > beyond·L in some angle count.
    """
    shape = shape_of(hull)
    k = wave_numbers(shape)
    if problem.dof == 1:
        directions = [k[0].astype(float)]
    else:
        a, b = (2 * math.pi * float(w) for w in problem.omega)
        directions = [a * k[0] + b * k[1], a * k[1] - b * k[0]]
    squares = (power(hull) * (reach(shape) > beyond)).reshape(len(hull), -1)
    sums = [
        [np.einsum("ck,k->c", squares, np.square(d).ravel() ** r) for d in directions]
        for r in orders
    ]
    return np.sqrt(sums).transpose(0, 2, 1)


def curvature(hull: Array) -> Array:
    """|k|⁴|P_k|² summed over the components: the share of each mode in the H² seminorm."""
    length = sum(np.square(k, dtype=float) for k in wave_numbers(shape_of(hull)))
    return power(hull).sum(axis=0) * np.square(length)


def h2_norm(hull: Array) -> float:
    """The H² seminorm over all components and directions."""
    return math.sqrt(curvature(hull).sum())


def shares_beyond(weights: Array, fraction: float) -> list[float]:
    """For each angle, the part of √Σweights that the modes with |k| > fraction·L make up."""
    shape = shape_of(weights[None])
    total, shares = weights.sum(), []
    for axis, (k, size) in enumerate(zip(wave_numbers(shape), shape, strict=True)):
        marginal = weights.sum(axis=tuple(a for a in range(len(shape)) if a != axis))
        outer = marginal[abs(k.ravel()) > fraction * size].sum()
        shares.append(math.sqrt(outer / total) if total else 0.0)
    return shares
