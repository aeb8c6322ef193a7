"""The stored results of Newton's method."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from flint import acb, acb_poly, arb
from numpy.typing import NDArray

from hiprec_tori.balls.precision import BITS_PER_DIGIT, bits_for, log2_size, precision
from hiprec_tori.model.exact import Exact, exact_vector
from hiprec_tori.model.problem import Problem
from hiprec_tori.results import Estimate, Record, Result, Table, Threshold

STOPS = {
    "epsilon": "the last ε asked for was reached",
    "tolerance": "the interval is within the tolerance",
    "norm": "a norm passed max_norm",
    "grid": "the next torus needs more points than max_grid",
    "memory": "the next torus needs more memory than is available",
    "rounding": "the small divisors amplify float64 rounding too much",
    "newton": "Newton's method fails for every step tried",
}
"""Why a continuation ends."""

HULL_NAMES = ("u", "v")
DIRECTIONS = {1: ("sobolev",), 2: ("parallel", "perpendicular")}


def norm_labels(dof: int, order: float) -> list[str]:
    """The names of the seminorms of one order, component by component."""
    marks = ("",) if dof == 1 else (",∥", ",⊥")
    return [f"‖{name}‖_{order:g}{mark}" for name in HULL_NAMES[:dof] for mark in marks]


def _grid_text(grid: Any) -> str:
    return "×".join(map(str, grid))


def _size_text(size: arb) -> str:
    """Two digits of a positive number of any magnitude."""
    if size.is_zero():
        return "0"
    exponent, fraction = divmod(log2_size(size) / BITS_PER_DIGIT + 0.002, 1)
    return f"{10 ** max(fraction - 0.002, 0):.1f}e{exponent:.0f}"


def _norms_json(norms: NDArray[Any]) -> list[dict[str, float]]:
    return [dict(zip(DIRECTIONS[len(norms)], row.tolist(), strict=True)) for row in norms]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Path(Record):
    """The tori that a continuation met. The first axis of each array runs over them."""

    kind: ClassVar[str] = "torus_path"

    orders: tuple[float, ...]
    epsilon: NDArray[np.float64]
    drift: NDArray[np.float64]
    norms: NDArray[np.float64]
    """Sobolev seminorms of the hull, by torus, order, component and direction."""
    norm_errors: NDArray[np.float64]
    """Their estimated errors."""
    error: NDArray[np.float64]
    """The largest invariance error on the grid."""
    grid: NDArray[np.int64]

    def norm_balls(self, index: int) -> list[arb]:
        """One torus's seminorms of the first order, with their estimated errors."""
        pairs = zip(self.norms[index, 0].flat, self.norm_errors[index, 0].flat, strict=True)
        return [arb(float(norm), float(error)) for norm, error in pairs]

    def to_json(self) -> list[dict[str, Any]]:
        """An object for each torus, with the seminorms of the first order."""
        return [
            {
                "epsilon": float(self.epsilon[n]),
                "drift": self.drift[n].tolist(),
                "norms": _norms_json(self.norms[n, 0]),
                "error": float(self.error[n]),
                "grid": self.grid[n].tolist(),
            }
            for n in range(len(self.epsilon))
        ]

    def table(self, head: int = 30) -> Table:
        """A row for each torus."""
        rows = [
            (
                f"{e:.9g}",
                *self.norm_balls(n),
                _grid_text(self.grid[n]),
                float(f"{self.error[n]:.2g}"),
            )
            for n, e in enumerate(self.epsilon)
        ]
        columns = ("ε", *norm_labels(self.grid.shape[1], self.orders[0]), "grid", "error")
        return Table("Continuation (estimated)", columns, rows, head=head, most_digits=6)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Torus(Result):
    """An invariant torus. The radius of every ball here is an estimate, not a proof."""

    kind: ClassVar[str] = "torus"
    bounds: ClassVar[str] = "estimated"

    problem: Problem
    epsilon: Exact
    drift: tuple[arb, ...]
    grid: tuple[int, ...]
    coefficients: NDArray[np.complex128] | tuple[acb, ...]
    """The hull's Fourier coefficients by component, laid out as by ``numpy.fft.rfftn`` and
    flattened; acb numbers if the work went beyond float64."""
    hull_error: arb
    """The estimated largest error of the hull."""
    error_on_grid: arb
    error_off_grid: arb
    """The largest invariance error at the grid points, and at the centres of the cells."""
    norms: tuple[tuple[arb, ...], ...]
    """Sobolev seminorms by component and direction."""
    working_digits: int
    path: Path

    @property
    def error(self) -> arb:
        """The largest invariance error found."""
        return (
            self.error_off_grid if self.error_off_grid > self.error_on_grid else self.error_on_grid
        )

    @property
    def digits(self) -> int:
        """Decimal places to which the hull and the drift are estimated to be right."""
        size = max(map(log2_size, (self.hull_error, *(mu.rad() for mu in self.drift))))
        return max(0, math.floor(min(-(size + 2) / BITS_PER_DIGIT, self.working_digits)))

    def spectrum(self) -> NDArray[Any]:
        """``coefficients`` as an array with an axis for the component and one for each angle."""
        kind = object if isinstance(self.coefficients, tuple) else complex
        shape = (len(self.grid), *self.grid[:-1], self.grid[-1] // 2 + 1)
        return np.asarray(self.coefficients, kind).reshape(shape)

    def _hull(self, psi: list[arb]) -> list[arb]:
        terms, turns = self.spectrum(), [angle / arb.pi() for angle in psi]
        half_turns = [t - 2 * (t.mid() / 2 + 0.5).floor().mid() for t in turns]
        for size, t in zip(self.grid[:-1], half_turns, strict=False):
            waves = [acb(k * t).exp_pi_i() for k in (*range(size // 2), *range(-size // 2, 0))]
            terms = np.tensordot(terms, np.array(waves, terms.dtype), (1, 0))
        if terms.dtype == object:
            z = acb(half_turns[-1]).exp_pi_i().mid()
            sums = [acb_poly([c.mid() for c in row])(z).real.mid() for row in terms]
        else:
            phases = np.exp(1j * np.pi * float(half_turns[-1]) * np.arange(terms.shape[1]))
            sums = [arb(float(total)) for total in (terms @ phases).real]
        # The modes with k < 0 in the last angle are the conjugates of those with k > 0.
        values = [2 * total - acb(row[0]).real for total, row in zip(sums, terms, strict=True)]
        return [value + arb(0, self.hull_error) for value in values]

    def _bits(self) -> int:
        return bits_for(self.working_digits + 10)

    def hull(self, psi: Any = 1) -> tuple[arb, ...]:
        """P(ψ). ``psi`` is in radians: one number or formula per angle, or one for all."""
        with precision(self._bits()):
            return tuple(self._hull([x.ball() for x in exact_vector(psi, "psi", len(self.grid))]))

    def embedding(self, psi: Any = 1) -> tuple[arb, ...]:
        """The point K(ψ) as (y, x) or (y, x, w, z), the order in which ``iterate`` takes it."""
        with precision(self._bits()):
            angles = [x.ball() for x in exact_vector(psi, "psi", len(self.grid))]
            steps = [2 * arb.pi() * w.ball() for w in self.problem.omega]
            here = self._hull(angles)
            before = self._hull([angle - step for angle, step in zip(angles, steps, strict=True)])
            pairs = zip(angles, steps, here, before, strict=True)
            return tuple(c for angle, step, p, q in pairs for c in (step + p - q, angle + p))

    def _json(self) -> dict[str, Any]:
        psi = self.settings["psi"]
        return {
            "epsilon": self.epsilon,
            "drift": self.drift,
            "hull": self.hull(psi),
            "embedding": self.embedding(psi),
            "norms": _norms_json(np.array(self.norms, float)),
            "error": float(self.error),
            "log10_error": log2_size(self.error) / BITS_PER_DIGIT,
            "grid": self.grid,
            "bounds": self.bounds,
            "digits": self.digits,
            "working_digits": self.working_digits,
            "path": self.path,
        }

    def tables(self) -> list[Table]:
        dof, psi = len(self.grid), self.settings["psi"]
        where = ", ".join(map(str, psi))
        drifts = ("drift μ",) if dof == 1 else ("drift μ₁", "drift μ₂")
        hulls = [f"hull {name}({where})" for name in HULL_NAMES[:dof]]
        points = [f"embedding {name}({where})" for name in "yxwz"[: 2 * dof]]
        values = (*self.drift, *self.hull(psi), *self.embedding(psi))
        norms = [norm for component in self.norms for norm in component]
        quality = [
            *zip(norm_labels(dof, self.path.orders[0]), norms, strict=True),
            ("error on the grid", _size_text(self.error_on_grid)),
            ("error off the grid", _size_text(self.error_off_grid)),
            ("correct decimals", self.digits),
            ("working digits", self.working_digits),
            ("grid", _grid_text(self.grid)),
        ]
        return [
            Table(
                f"Invariant torus at ε = {self.epsilon} (estimated, not proved)",
                (),
                list(zip((*drifts, *hulls, *points), values, strict=True)),
                most_digits=max(16, self.settings.get("digits") or self.digits),
            ),
            Table("Regularity and accuracy", (), quality, most_digits=8),
        ]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Continuation(Result):
    """A family of tori from ε = 0 up to a limit."""

    kind: ClassVar[str] = "continuation"

    problem: Problem
    torus: Torus
    """The last torus found."""
    stop: str
    """What ended the continuation: a key of ``STOPS``."""

    @property
    def path(self) -> Path:
        """ε, the drift and the norms of every torus found."""
        return self.torus.path

    def _json(self) -> dict[str, Any]:
        return self.torus._json() | {"stop": self.stop}

    def tables(self) -> list[Table]:
        end = [("last ε", self.torus.epsilon), ("reason", STOPS[self.stop])]
        return [self.path.table(head=60), Table("End of the continuation", (), end)]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SobolevThreshold(Threshold):
    """The breakdown threshold from the blow-up ‖P‖₂ ≈ C(ε_c − ε)^(−β)."""

    kind: ClassVar[str] = "sobolev"

    problem: Problem
    exponent: Estimate
    """β."""
    path: Path
    stop: str

    @property
    def floor(self) -> float:
        """The last ε at which a torus was found."""
        return float(self.path.epsilon[-1])

    def _json(self) -> dict[str, Any]:
        names = ("estimate", "exponent", "floor", "stop", "note", "path")
        return {name: getattr(self, name) for name in names}

    def tables(self) -> list[Table]:
        rows: list[tuple[Any, ...]] = [
            ("threshold ε_c", self.estimate),
            ("exponent β", self.exponent),
            ("last torus at ε", f"{self.floor:.9g}"),
            ("stopped because", STOPS[self.stop]),
        ]
        rows += [("note", self.note)] * bool(self.note)
        return [Table("Sobolev criterion (estimated)", (), rows), self.path.table(head=3)]
