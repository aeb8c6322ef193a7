"""The equations of a whole periodic orbit, in floats or in balls."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hiprec_tori.model.iterator import MapIterator
from hiprec_tori.orbits.linear import Array
from hiprec_tori.orbits.rotation import Rotation

_CHUNK = 8192


class Evaluation(NamedTuple):
    """At each point: η_{n+1} minus the image of η_n; V; and the block 1 + Λ + εDV if asked for."""

    residual: Array
    force: Array
    diagonal: Array


def chunks(q: int) -> Iterator[Array]:
    """The indices 0…q−1 in runs short enough for the temporaries to cost no memory."""
    return (np.arange(start, min(start + _CHUNK, q)) for start in range(0, q, _CHUNK))


def angles(rotation: Rotation, u: Array, n: Array, turn: Any) -> list[Array]:
    """ξ_n = 2πnp/q + u_n, less whole turns, by component; ``turn`` is 2π."""
    q, unit = rotation.q, turn / rotation.q
    return [(n * (p % q) % q).astype(u.dtype) * unit + u[n, i] for i, p in enumerate(rotation.p)]


def evaluate(
    iterator: MapIterator, rotation: Rotation, u: Array, nu: Array, turn: Any, jacobian: bool
) -> Evaluation:
    """Apply the map to every point of the orbit.

    The momenta are η_n = ξ_n − ξ_{n−1}, so the equations for the angles hold identically. Less
    their mean 2πp/q, the momenta follow the same map with the drift ν.
    """
    q, d = u.shape
    kept = q * jacobian
    found = Evaluation(np.empty_like(u), np.empty_like(u[:kept]), np.empty((kept, d, d), u.dtype))
    for n in chunks(q):
        here = u[n]
        eta = np.diff(np.concatenate([u[n[:1] - 1], here, u[(n[-1:] + 1) % q]]), axis=0)
        step = iterator.step(eta[:-1].T, angles(rotation, u, n, turn), nu, jacobian)
        rows = slice(n[0], n[-1] + 1)
        for i in range(d):
            found.residual[rows, i] = eta[1:, i] - step.eta[i]
            for j, slope in enumerate(step.slope[i] if jacobian else ()):
                kick = slope * iterator.epsilon
                found.diagonal[rows, i, j] = kick + (1 + iterator.lam[i]) if i == j else kick
            if jacobian and u.dtype != object:
                found.force[rows, i] = step.force[i]
    return found
