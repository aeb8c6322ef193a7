"""Rational rotation vectors, and the lattice of modes that resonate with one."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

from flint import fmpz_mat

from hiprec_tori.errors import InputError, quoted
from hiprec_tori.model.exact import as_list
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import StandardMap

MAX_PERIOD = 10**9
_FRACTION = re.compile(r"([+-]?[0-9]{1,100})(?:/([+-]?[0-9]{1,100}))?")


@dataclass(frozen=True)
class Rotation:
    """p[i] turns of each angle in q steps, with no factor common to all."""

    p: tuple[int, ...]
    q: int

    @property
    def dof(self) -> int:
        """Degrees of freedom."""
        return len(self.p)

    def __str__(self) -> str:
        return ",".join(f"{p}/{self.q}" for p in self.p)


def _fractions(value: Any) -> list[tuple[int, int]]:
    items = as_list(value)
    if len(items) > 1 and all(isinstance(item, Integral) for item in items):
        return [(int(p), int(items[-1])) for p in items[:-1]]
    matches = [_FRACTION.fullmatch("".join(str(item).split())) for item in items]
    if not matches or not all(matches):
        raise InputError(
            f"cannot read the rotation {quoted(value)}; write whole numbers as in 610/987, "
            "or 3/9,7/9 for a 4D map"
        )
    return [(int(match[1]), int(match[2] or 1)) for match in matches if match]


def parse_rotation(value: Any, dof: int | None = None) -> Rotation:
    """Text such as ``3/9,7/9``, Fractions, or whole numbers (p, q) or (p₁, p₂, q), validated."""
    fractions = _fractions(value)
    if len(fractions) > 2:
        raise InputError(f"rotation has {len(fractions)} components; give 1 (2D map) or 2 (4D map)")
    if dof not in (None, len(fractions)):
        raise InputError(
            f"rotation {quoted(value)} has {len(fractions)} component(s) where this map takes "
            f"{dof}; StandardMap(dof={len(fractions)}) would match it"
        )
    if any(q <= 0 for _, q in fractions):
        raise InputError(f"the period q of the rotation {quoted(value)} must be positive")
    period = math.lcm(*(q for _, q in fractions))
    rotation = Rotation(tuple(p * (period // q) for p, q in fractions), period)
    if (common := math.gcd(*rotation.p, period)) > 1:
        lowest = Rotation(tuple(p // common for p in rotation.p), period // common)
        raise InputError(f"rotation {quoted(value)} is not in lowest terms; use {lowest}")
    if period > MAX_PERIOD:
        raise InputError(
            f"the period {period} would not fit in memory; choose a rotation with q ≤ {MAX_PERIOD}"
        )
    return rotation


def as_map(model: Any) -> StandardMap:
    """A map, or the map of a problem."""
    if isinstance(model, Problem):
        return model.map
    if not isinstance(model, StandardMap):
        raise InputError(f"expected a StandardMap or a Problem, not {quoted(model)}")
    return model


def resonant_modes(model: StandardMap, rotation: Rotation) -> list[list[int]]:
    """A short basis k of the modes that the force generates and that have k·p ≡ 0 (mod q).

    The drift and the multipliers of the orbit of phase θ depend on θ only through the angles k·θ.
    """
    dof, q = rotation.dof, rotation.q
    terms = [term for term in model.terms if any(term.k)]
    spacing = [math.gcd(*(term.k[i] for term in terms)) or 1 for i in range(dof)]
    turns = [g * p % q for g, p in zip(spacing, rotation.p, strict=True)]
    coupled = any(
        term.k[j] and (term.cos[i].rational != 0 or term.sin[i].rational != 0)
        for term in terms
        for i in range(dof)
        for j in range(dof)
        if i != j
    )
    if not coupled:
        lengths = [g * q // math.gcd(p, q) for g, p in zip(spacing, turns, strict=True)]
        return [[lengths[i] * (i == j) for j in range(dof)] for i in range(dof)]
    # A heavy last column makes the reduction put the vectors with k·p ≡ 0 first.
    weight = 16 * q * max(spacing)
    rows = [[spacing[i] * (i == j) for j in range(dof)] + [weight * turns[i]] for i in range(dof)]
    reduced = fmpz_mat([*rows, [0] * dof + [weight * q]]).lll().tolist()
    return [[int(n) for n in row[:dof]] for row in reduced if row[dof] == 0]


def phase_matrix(modes: list[list[int]]) -> list[list[Fraction]]:
    """The inverse of ``modes``: it takes the angles k·θ to the phase θ."""
    rows = fmpz_mat(modes).inv().tolist()
    return [[Fraction(int(x.p), int(x.q)) for x in row] for row in rows]
