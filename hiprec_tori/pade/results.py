"""The records and results of Padé analysis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from flint import acb, arb

from hiprec_tori.balls.precision import accurate_digits
from hiprec_tori.balls.text import complex_json
from hiprec_tori.results import Estimate, Record, Result, Table, Threshold, plain

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Radius(Record):
    """The radius of convergence ρ of a series Σ c_n εⁿ, estimated in two ways."""

    kind: ClassVar[str] = "radius"

    root_test: "np.ndarray"
    """‖c_n‖^(−1/n) for n = 0…N; NaN at n = 0 and where c_n = 0."""
    raw: float
    """The root test at the last nonzero term."""
    estimate: Estimate
    """ρ from the fit ‖c_n‖ ≈ C ρ⁻ⁿ n⁻ᵇ."""
    power: float
    """The fitted b."""

    def to_json(self) -> dict[str, Any]:
        """The fitted estimate, with the raw root test beside it."""
        return self.estimate.to_json() | {"root_test": plain(self.raw)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Pole(Record):
    """A disc that holds ``multiplicity`` poles of an approximant and no others."""

    kind: ClassVar[str] = "pole"

    location: acb
    """The square around the disc. Its imaginary part is exactly zero if the pole is real."""
    multiplicity: int = 1
    cluster: bool = False
    """Whether the disc holds poles that could be neither separated nor proved equal."""
    residue: acb | None = None
    """For log-Padé, the exponent of the branch point. None for a cluster."""
    reason: str = ""
    """Why the pole is judged to be no singularity of the function; empty if it is not."""
    certified: bool = True
    component: int = 0

    @property
    def spurious(self) -> bool:
        """Whether the pole is judged to be no singularity of the function."""
        return bool(self.reason)

    @property
    def radius(self) -> arb:
        """The radius of the disc, whose centre is the midpoint of ``location``."""
        return self.location.real.rad()

    def to_json(self) -> dict[str, Any]:
        """The location as a complex ball, and the other fields."""
        names = (
            "component",
            "spurious",
            "certified",
            "multiplicity",
            "cluster",
            "reason",
            "residue",
        )
        return complex_json(self.location) | plain({name: getattr(self, name) for name in names})


def _digits(poles: Sequence[Pole]) -> int | None:
    worst = min((accurate_digits(pole.location) for pole in poles), default=math.inf)
    return None if worst == math.inf else int(max(worst, 0))


def _remark(pole: Pole) -> str:
    if pole.cluster:
        return f"cluster of {pole.multiplicity}"
    return f"order {pole.multiplicity}" if pole.multiplicity > 1 else pole.reason


def _pole_table(poles: Sequence[Pole], log: bool, components: bool, **shown: int) -> Table:
    columns = ("component", "pole", "exponent" if log else "residue", "spurious", "remark")
    rows = [(p.component, p.location, p.residue, p.spurious, _remark(p)) for p in poles]
    skip = 0 if components else 1
    title = f"{'log-' * log}Padé poles, nearest first"
    return Table(title, columns[skip:], [row[skip:] for row in rows], **shown)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Pade(Result):
    """The approximant P/Q of a series, or of its logarithmic derivative, with Q(0) = 1."""

    kind: ClassVar[str] = "pade"

    numerator: tuple[arb | acb, ...]
    denominator: tuple[arb | acb, ...]
    matches_through: int
    """The last order, up to the M + N asked, through which P/Q agrees with the series."""
    poles: tuple[Pole, ...]

    @property
    def degrees(self) -> tuple[int, int]:
        """The degrees reached, which may be lower than those asked."""
        return len(self.numerator) - 1, len(self.denominator) - 1

    @property
    def digits(self) -> int | None:
        """The correct digits of the worst pole; None if there is no inexact pole."""
        return _digits(self.poles)

    def _json(self) -> dict[str, Any]:
        return {
            "numerator": [complex_json(c) for c in self.numerator],
            "denominator": [complex_json(c) for c in self.denominator],
            "degrees": self.degrees,
            "matches_through": self.matches_through,
            "digits": self.digits,
            "poles": self.poles,
        }

    def tables(self) -> list[Table]:
        """A summary, the coefficients and the poles."""
        log, asked = self.settings["log"], tuple(self.settings["degrees"])
        degrees = "[{}/{}]".format(*self.degrees)
        if self.degrees != asked:
            degrees += ", reduced from [{}/{}]".format(*asked)
        match = f"through z^{self.matches_through}"
        if self.matches_through < sum(asked):
            match = f"only {match}, not z^{sum(asked)}" if self.matches_through >= 0 else "nowhere"
        summary = [
            ("degrees", degrees),
            ("matches the series", match),
            ("poles", census(self.poles)),
        ]
        rows = [
            (
                k,
                *(
                    part[k] if k < len(part) else None
                    for part in (self.numerator, self.denominator)
                ),
            )
            for k in range(max(self.degrees) + 1)
        ]
        return [
            Table("log-Padé approximant" if log else "Padé approximant", (), list(summary)),
            Table("Coefficients", ("order", "numerator", "denominator"), rows, head=8, tail=3),
            *[_pole_table(self.poles, log, False, head=16, tail=3, most_digits=16)]
            * bool(self.poles),
        ]


def census(poles: Sequence[Pole]) -> str:
    """How many poles there are, and how far they can be trusted."""
    if not poles:
        return "none"
    words = [str(sum(pole.multiplicity for pole in poles))]
    if spurious := sum(pole.spurious for pole in poles):
        words.append(f"{spurious} of them spurious")
    if clustered := sum(pole.multiplicity for pole in poles if pole.cluster):
        words.append(f"{clustered} in clusters")
    trust = "certified" if all(pole.certified for pole in poles) else "estimated"
    digits = _digits(poles)
    return f"{', '.join(words)}; {trust}" + ("" if digits is None else f" to {digits} digits")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Poles(Result):
    """The singularities in ε of the hull function at one ψ, and what they say about breakdown."""

    kind: ClassVar[str] = "poles"

    pade: tuple[Pole, ...]
    log_pade: tuple[Pole, ...]
    degrees: tuple[dict[str, Any], ...]
    """For each approximant: ``component``, ``log`` and the ``degrees`` reached."""
    annulus: tuple[float, float]
    """Inner and outer radius of a ring that holds four fifths of the poles not flagged."""
    circle: tuple[float, float]
    """Centre, on the real axis, and radius of the circle fitted to the poles in the ring."""
    threshold: Estimate
    """Where the boundary of the domain of analyticity crosses the positive axis."""
    convergence: Radius
    """Root test and fit for the sizes ‖P_n‖, which do not depend on ψ."""
    root_tests: tuple[Radius, ...]
    """The same for each component of P_n(ψ)."""
    bounds: str

    @property
    def radius(self) -> Estimate:
        """The fitted radius of convergence."""
        return self.convergence.estimate

    @property
    def digits(self) -> int | None:
        """The correct digits of the worst pole."""
        return _digits(self.pade + self.log_pade)

    def _json(self) -> dict[str, Any]:
        names = (
            "pade",
            "log_pade",
            "degrees",
            "annulus",
            "radius",
            "threshold",
            "bounds",
            "digits",
        )
        return {name: getattr(self, name) for name in names} | {
            "circle": dict(zip(("centre", "radius"), self.circle, strict=True)),
            "root_test": self.convergence.raw,
        }

    def tables(self) -> list[Table]:
        """The estimates, then the poles."""
        summary: list[tuple[Any, ...]] = [
            ("threshold on the positive axis", self.threshold),
            ("radius of convergence, fitted", self.radius),
            ("raw root test", f"{self.convergence.raw:.4g}"),
            ("annulus holding most poles", "{:.4g} to {:.4g}".format(*self.annulus)),
            ("fitted circle", "radius {1:.4g}, centre {0:.2g}".format(*self.circle)),
        ]
        several = len(self.root_tests) > 1
        counts, lists = [], []
        for log, poles in enumerate((self.pade, self.log_pade)):
            reached = (entry["degrees"] for entry in self.degrees if entry["log"] == log)
            names = " and ".join(dict.fromkeys("[{}/{}]".format(*pair) for pair in reached))
            counts.append((f"{'log-' * log}Padé {names}", census(poles)))
            lists.append(_pole_table(poles, bool(log), several, head=6, tail=1, most_digits=10))
        return [
            Table(f"Estimates at order {self.settings['order']}", (), summary),
            Table("Poles of the approximants", (), list(counts)),
            *lists,
        ]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PadeThreshold(Threshold):
    """The breakdown threshold from Padé poles, at orders that double until it is sharp enough."""

    kind: ClassVar[str] = "pade_threshold"

    history: tuple[tuple[int, Estimate], ...]
    """Each order tried, with its estimate."""
    poles: Poles
    """The analysis at the highest order."""

    def _json(self) -> dict[str, Any]:
        return {
            "threshold": self.estimate,
            "note": self.note,
            "history": [{"order": order, "threshold": found} for order, found in self.history],
            "radius": self.poles.radius,
            "annulus": self.poles.annulus,
        }

    def tables(self) -> list[Table]:
        """The estimate, and how it moved with the order."""
        summary: list[tuple[Any, ...]] = [
            ("threshold (estimated)", self.estimate),
            ("radius of convergence", self.poles.radius),
            *[("note", self.note)] * bool(self.note),
        ]
        return [
            Table("Breakdown by Padé poles", (), summary),
            Table("By order", ("order", "threshold"), list(self.history)),
        ]
