"""What the computations with approximants, orbits and tongues return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from flint import acb, arb, fmpz

from hiprec_tori.balls.precision import BITS_PER_DIGIT, log2_size, precision
from hiprec_tori.model.exact import Exact
from hiprec_tori.results import Record, Result, Table, Threshold

if TYPE_CHECKING:
    from numpy.typing import NDArray

PORTRAIT_POINTS = 20_000
COORDINATES = ("y", "x", "w", "z")


def _noted(rows: list[tuple[Any, ...]], note: str) -> list[tuple[Any, ...]]:
    return [*rows, ("note", note)] if note else rows


def _labelled(label: str, values: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [(label + f" {i}" * (len(values) > 1), x) for i, x in enumerate(values, 1)]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Approximants(Result):
    """Approximants (p, q) or (p₁, p₂, q) of ``omega``, and the integer parts that give them.

    ``quotients[0]`` holds the integer parts of ω itself. If a Diophantine check was asked for,
    ``constant`` is a certified ball around ν and ``mode`` the (m, m₀) that attains it.
    """

    kind: ClassVar[str] = "approximants"

    omega: tuple[Exact, ...]
    quotients: tuple[tuple[int, ...], ...]
    approximants: tuple[tuple[int, ...], ...]
    constant: arb | None
    mode: tuple[int, ...] | None

    @property
    def complete(self) -> bool:
        """Whether the expansion ended early, because ω is rational or resonant."""
        return len(self.quotients) <= self.settings["count"]

    def errors(self) -> list[arb]:
        """The largest |ω_i − p_i/q| of each approximant."""
        with precision(3 * self.approximants[-1][-1].bit_length() + 128):
            omega = [w.ball() for w in self.omega]
            gaps = [
                [abs(w * row[-1] - p) / row[-1] for w, p in zip(omega, row, strict=False)]
                for row in self.approximants
            ]
            return [row[0].max(row[-1]) for row in gaps]

    def _json(self) -> dict[str, Any]:
        scalar = len(self.omega) == 1
        check = {"constant": self.constant, "mode": self.mode, "holds": self._holds()}
        return {
            "omega": self.omega,
            "approximants": self.approximants,
            "quotients": [row[0] if scalar else row for row in self.quotients],
            "complete": self.complete,
            "diophantine": None if self.constant is None else check,
        }

    def _holds(self) -> bool:
        return self.constant is not None and self.constant > 0

    def tables(self) -> list[Table]:
        """The approximants, then the Diophantine check."""
        scalar, omega = len(self.omega) == 1, ", ".join(map(str, self.omega))
        whole = ", ".join(str(fmpz(n)) for n in self.quotients[0])
        method = "Continued fraction" if scalar else "Jacobi–Perron expansion"
        ending = "; it ends, as ω is rational or resonant" * self.complete
        first = len(self.quotients) - len(self.approximants)
        rows = [
            (n, *self.quotients[n], *row, error)
            for n, (row, error) in enumerate(
                zip(self.approximants, self.errors(), strict=True), first
            )
        ]
        names = ("a", "p") if scalar else ("a", "b", "p1", "p2")
        title = f"{method} of ω = {omega}, integer part {whole}{ending}"
        tables = [Table(title, ("n", *names, "q", "|ω − p/q|"), rows, most_digits=3)]
        if self.constant is not None:
            claim = f"|m·ω + m₀| ≥ ν/|m|^{self.settings['tau']} for 0 < |m| ≤ "
            check = [("ν", self.constant), ("at (m, m₀)", self.mode), ("holds", self._holds())]
            tables.append(Table(f"{claim}{self.settings['max_mode']} (certified)", (), check))
        return tables


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Iteration(Result):
    """The lifted ``point`` after the steps and its ``jacobian``, in certified balls.

    ``rotation`` encloses the mean advance over those steps, in turns, not its limit. ``points``
    holds the last points in float64, with the angles reduced, for the phase portrait.
    """

    kind: ClassVar[str] = "iteration"

    point: tuple[arb, ...]
    rotation: tuple[arb, ...]
    jacobian: tuple[tuple[arb, ...], ...]
    points: "NDArray[Any]"

    def _json(self) -> dict[str, Any]:
        return {"point": self.point, "rotation": self.rotation, "jacobian": self.jacobian}

    def tables(self) -> list[Table]:
        """The point and mean rotation, then the Jacobian."""
        names = COORDINATES[: len(self.point)]
        rows = [*zip(names, self.point, strict=True), *_labelled("mean rotation", self.rotation)]
        title = f"After {self.settings['steps']} steps at ε = {self.settings['epsilon']}"
        slopes = [(name, *row) for name, row in zip(names, self.jacobian, strict=True)]
        return [
            Table(f"{title} (certified)", (), rows, most_digits=self.settings["digits"]),
            Table("Jacobian", ("", *(f"∂/∂{name}" for name in names)), slopes, most_digits=10),
        ]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Orbit(Result):
    """A periodic orbit: its ``start`` (y, x) or (y, x, w, z), ``drift`` μ and ``phase`` θ.

    If ``proved``, a true orbit and its multipliers lie in these balls; otherwise their radii are
    estimates. ``digits`` counts the decimal places of the start. ``residue`` is Greene's,
    det(1 − M)/Π(2 + 2λ^q), and ``polynomial_residue`` is Σ|c_j − c_j⁰|. ``stable`` is None when
    the balls cannot tell. ``points`` holds the first points in float64, for the phase portrait.
    """

    kind: ClassVar[str] = "orbit"

    start: tuple[arb, ...]
    drift: tuple[arb, ...]
    phase: tuple[arb, ...]
    residue: arb
    polynomial_residue: arb
    multipliers: tuple[acb, ...]
    stable: bool | None
    proved: bool
    digits: int
    points: "NDArray[Any]"
    note: str

    def _json(self) -> dict[str, Any]:
        keys = ("start", "drift", "phase", "residue", "polynomial_residue", "multipliers")
        keys_too = ("stable", "proved", "digits", "note")
        bounds = {"bounds": "certified" if self.proved else "estimated"}
        return {key: getattr(self, key) for key in keys + keys_too} | bounds

    def tables(self) -> list[Table]:
        """The orbit, then its stability."""
        title = f"Orbit {self.settings['rotation']} at ε = {self.settings['epsilon']}"
        where = [*zip(COORDINATES, self.start, strict=False), *_labelled("drift", self.drift)]
        where += [*_labelled("phase", self.phase), ("proved", self.proved)]
        stability = [
            ("stable", "undecided" if self.stable is None else self.stable),
            ("residue", self.residue),
            ("polynomial residue", self.polynomial_residue),
            *_labelled("multiplier", self.multipliers),
        ]
        bounds, most = "certified" if self.proved else "estimated", self.settings["digits"]
        return [
            Table(f"{title} ({bounds})", (), _noted(where, self.note), most_digits=most),
            Table("Linear stability", (), stability, most_digits=min(most, 20)),
        ]


@dataclass(frozen=True, eq=False)
class TongueSection(Record):
    """The tongue at one ε: per component, the least and the greatest ``drift``.

    ``shape`` is the drift on a grid of phases, scaled so that each component runs from 0 to 1. It
    is empty if the width was not resolved.
    """

    kind: ClassVar[str] = "tongue_section"

    epsilon: Exact
    drift: tuple[tuple[arb, arb], ...]
    shape: "NDArray[Any]"

    @property
    def width(self) -> tuple[arb, ...]:
        """Per component, max − min."""
        with precision(max(64, *(x.bits() for pair in self.drift for x in pair))):
            return tuple(high - low for low, high in self.drift)

    def log_width(self) -> list[float]:
        """log₁₀ of the widths, however small; NaN where they are not resolved."""
        return [log2_size(w) / BITS_PER_DIGIT if w > 0 else float("nan") for w in self.width]

    def to_json(self) -> dict[str, Any]:
        """The section as plain data."""
        from hiprec_tori.results import plain

        return plain({"epsilon": float(self.epsilon), "drift": self.drift, "width": self.width})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Tongue(Result):
    """An Arnold tongue, section by section. The edges are estimates."""

    kind: ClassVar[str] = "tongue"

    sections: tuple[TongueSection, ...]
    note: str

    def _json(self) -> dict[str, Any]:
        return {"sections": self.sections, "bounds": "estimated", "note": self.note}

    def tables(self) -> list[Table]:
        """One table for each component of the drift."""
        dof, tables = len(self.sections[0].drift), []
        for i in range(dof):
            rows = [(s.epsilon, *s.drift[i], s.width[i]) for s in self.sections]
            title = (
                f"Tongue {self.settings['rotation']}: drift{f' {i + 1}' * (dof > 1)} (estimated)"
            )
            tables.append(Table(title, ("ε", "min", "max", "width"), rows, most_digits=15))
        return tables + [Table("Note", (), [(self.note,)])] * bool(self.note)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GreeneThreshold(Threshold):
    """Greene's estimate, with the ``crossings`` ε_q of the ``approximants`` behind it.

    ``errors`` are the numerical errors of the crossings. ``curves`` holds for each approximant rows
    (ε, residue), following the peak over the tongue that gives the crossing.
    """

    kind: ClassVar[str] = "greene"

    approximants: tuple[tuple[int, ...], ...]
    crossings: tuple[float, ...]
    errors: tuple[float, ...]
    curves: tuple["NDArray[Any]", ...]

    def _json(self) -> dict[str, Any]:
        keys = ("estimate", "note", "approximants", "crossings", "errors")
        return {key: getattr(self, key) for key in keys}

    def tables(self) -> list[Table]:
        """The crossings, then the estimate."""
        rows = [
            (",".join(f"{p}/{row[-1]}" for p in row[:-1]), arb(value, error))
            for row, value, error in zip(
                self.approximants, self.crossings, self.errors, strict=True
            )
        ]
        summary = _noted([("threshold", self.estimate)], self.note)
        return [
            Table("Where the largest residue of each tongue is critical", ("rotation", "ε"), rows),
            Table("Greene's method (estimated)", (), summary),
        ]
