"""How large a grid a job may use, and how much memory it then takes."""

import math
from dataclasses import dataclass
from typing import Any

from hiprec_tori.errors import InputError, check_integer
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.grid import Shape
from hiprec_tori.newton.solver import is_conformal
from hiprec_tori.resources import available_memory, require_memory

DEFAULT_MAX_GRID = {1: 2**20, 2: 2**22}
"""Grid points, by degrees of freedom."""

_LEAST_GRID = 32
_POINTS_PER_HARMONIC = 16
# Real functions alive at the peak of a continuation, by solver and degrees of freedom. These and
# the sizes below are compared with measurements in the benchmarks.
_FUNCTIONS = {("hull", 1): 23, ("hull", 2): 43, ("embedding", 1): 43, ("embedding", 2): 110}
_KRYLOV_FUNCTIONS = 16
_BALL_BYTES = 100
_SHARE_IN_BALLS = 0.7
"""The rest, such as the predictor's tori, belongs to the continuation."""


def first_grid(problem: Problem) -> Shape:
    """A grid on which no harmonic of the force can alias to zero or skip the tail."""
    harmonics = [
        max((abs(term.k[j]) for term in problem.map.terms), default=0) for j in range(problem.dof)
    ]
    sizes = [max(_LEAST_GRID, _POINTS_PER_HARMONIC * k) for k in harmonics]
    return tuple(1 << (size - 1).bit_length() for size in sizes)


def doubled(shape: Shape, angle: int) -> Shape:
    """The grid with twice the points in one angle."""
    return tuple(2 * size if j == angle else size for j, size in enumerate(shape))


def peak_memory(problem: Problem, solver: str, points: int, bits: int | None = None) -> float:
    """Bytes that Newton's method takes on a grid: in float64, or in balls of ``bits``."""
    functions = _FUNCTIONS[solver, problem.dof] + _KRYLOV_FUNCTIONS * (
        not is_conformal(problem.map)
    )
    return points * functions * (8 if bits is None else _SHARE_IN_BALLS * (_BALL_BYTES + bits / 8))


@dataclass(frozen=True)
class Limits:
    """The grids that one job may use."""

    problem: Problem
    solver: str
    max_grid: int
    memory: int

    def refusal(self, shape: Shape, bits: int | None = None) -> str | None:
        """The limit that a grid would break, "grid" or "memory"; None if it is allowed."""
        if math.prod(shape) > self.max_grid:
            return "grid"
        if peak_memory(self.problem, self.solver, math.prod(shape), bits) > self.memory:
            return "memory"
        return None

    def require(self, shape: Shape, job: str, remedy: str, bits: int | None = None) -> None:
        """Refuse ``job`` if its grid is past a limit."""
        points = math.prod(shape)
        if points > self.max_grid:
            raise InputError(
                f"{job} needs a grid of about {'×'.join(map(str, shape))} points, above "
                f"max_grid = {self.max_grid}; raise max_grid to {points}, or {remedy}"
            )
        require_memory(peak_memory(self.problem, self.solver, points, bits), job, remedy)


def limits_for(problem: Problem, solver: str, max_grid: Any) -> Limits:
    """The limits of a job, validated."""
    if max_grid is None:
        max_grid = DEFAULT_MAX_GRID[problem.dof]
    limits = Limits(problem, solver, check_integer(max_grid, "max_grid", 1), available_memory())
    limits.require(first_grid(problem), "this force", "use a force with lower harmonics")
    return limits
