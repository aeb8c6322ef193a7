"""The stored results of the studies."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from typing import Any, ClassVar

import numpy as np

from hiprec_tori.results import Estimate, Record, Result, Table, Threshold, plain

LEAST_DIGITS = 16  # float64's: fewer working digits save nothing
METHOD_TITLES = {"pade": "Padé", "sobolev": "Sobolev", "greene": "Greene"}
_QUANTITIES = {
    "series": "the worst order",
    "poles": "the worst pole not flagged as spurious",
    "torus": "the drift and the hull",
    "orbit": "the start and the drift",
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Breakdown(Result):
    """Each method's ``Threshold`` with its evidence, or the reason it failed, by method name."""

    kind: ClassVar[str] = "breakdown"

    thresholds: dict[str, Threshold]
    failures: dict[str, str]

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The estimate of each method that delivered one."""
        return {method: threshold.estimate for method, threshold in self.thresholds.items()}

    @property
    def disagreements(self) -> list[tuple[str, str, float]]:
        """(lower method, higher method, gap) for each pair of intervals that do not meet."""
        ordered = sorted(self.estimates.items(), key=lambda item: item[1].lower)
        return [
            (low, high, above.lower - below.upper)
            for (low, below), (high, above) in combinations(ordered, 2)
            if below.upper < above.lower
        ]

    @property
    def agree(self) -> bool | None:
        """Whether the intervals share a point; None with fewer than two."""
        return not self.disagreements if len(self.thresholds) > 1 else None

    @property
    def verdict(self) -> str:
        """The comparison in a sentence."""
        if self.agree is None:
            return "Only one method gave an estimate, so nothing checks it."
        if self.agree:
            count = "two" if len(self.thresholds) == 2 else "three"
            return f"The {count} methods agree: their intervals overlap."
        gaps = (
            f"{METHOD_TITLES[low]}'s interval ends {gap:.2g} below {METHOD_TITLES[high]}'s"
            for low, high, gap in self.disagreements
        )
        return f"The methods DISAGREE: {'; '.join(gaps)}."

    def _json(self) -> dict[str, Any]:
        common = ("problem", "version")
        details = {
            method: {key: item for key, item in threshold.to_json().items() if key not in common}
            for method, threshold in self.thresholds.items()
        }
        estimates = dict.fromkeys(self.failures) | self.estimates
        return estimates | {"agree": self.agree, "failures": self.failures, "details": details}

    def tables(self) -> list[Table]:
        """The methods side by side; a method run alone shows its evidence instead."""
        if len(self.thresholds) == 1 and not self.failures:
            return next(iter(self.thresholds.values())).tables()
        rows: list[tuple[Any, ...]] = [
            (method, threshold.estimate, threshold.note)
            for method, threshold in self.thresholds.items()
        ]
        rows += [(method, None, f"failed: {reason}") for method, reason in self.failures.items()]
        return [
            Table("Breakdown threshold (estimated)", ("method", "threshold", "note"), rows),
            Table(self.verdict, (), []),
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(Record):
    """The digits of the worst quantity at one order and one working precision."""

    kind: ClassVar[str] = "precision_trial"

    order: int | None
    working_digits: int
    certified: int | None
    """What a certified run proves; None if there was no such run."""
    estimated: int
    """What a run without proof claims."""
    right: int
    """What the midpoints of that run truly have, judged by the reference."""
    log10_errors: np.ndarray
    """That run's true error in each quantity: by order from 1, or by pole of the reference."""
    note: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Requirement(Record):
    """The least working digits that get the wanted digits ``right``, and ``certified``."""

    kind: ClassVar[str] = "precision_requirement"

    order: int | None
    right: int | None
    certified: int | None
    poles: np.ndarray
    """In a study of poles, those of the reference whose moves are measured."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PrecisionStudy(Result):
    """A trial for each order and working precision, and the ``least`` precision for each order."""

    kind: ClassVar[str] = "precision"

    trials: tuple[Trial, ...]
    least: tuple[Requirement, ...]

    def _json(self) -> dict[str, Any]:
        least = [
            vars(need) | {"poles": [[z.real, z.imag] for z in need.poles.tolist()]}
            for need in self.least
        ]
        return {"trials": [vars(trial) for trial in self.trials], "least": least}

    def tables(self) -> list[Table]:
        """The trials, then the least precisions. A column with nothing to say is left out."""
        computation, wanted = self.settings["computation"], self.settings["digits"]
        names = ("order", "working digits", "certified", "estimated", "truly right")
        names_too = ("median move", "largest move", f"enough for {wanted}", "note")
        rows = [
            (
                *(t.order, t.working_digits, t.certified, t.estimated, t.right),
                *(_moves(t.log10_errors) if computation == "poles" else (None, None)),
                *(t.right >= wanted, t.note or None),
            )
            for t in self.trials
        ]
        proving = any(trial.certified is not None for trial in self.trials)
        least = [
            (need.order, need.right or "not found", need.certified or "not found" * proving or None)
            for need in self.least
        ]
        title = f"Digits of {_QUANTITIES[computation]}, against a run with "
        return [
            _filled(f"{title}{self.settings['reference_digits']}", names + names_too, rows),
            _filled(
                f"Least working digits for {wanted} digits (searched from {LEAST_DIGITS} up)",
                ("order", "to be right", "to be certified"),
                least,
            ),
        ]


def _moves(logs: np.ndarray) -> tuple[str | None, ...]:
    """The median and the largest of distances given by their logarithms, at any exponent."""
    if not logs.size:
        return None, None
    return tuple(
        f"{Decimal(10) ** Decimal(float(x)):.1e}" if np.isfinite(x) else str(10.0**x)
        for x in (np.sort(logs)[logs.size // 2], logs.max())
    )


def _filled(title: str, names: tuple[str, ...], rows: list[Any]) -> Table:
    kept = [c for c in range(len(names)) if any(row[c] is not None for row in rows)]
    cells = [tuple(row[c] for c in kept) for row in rows]
    return Table(title, tuple(names[c] for c in kept), cells, head=200)


@dataclass(frozen=True)
class Case(Record):
    """One point of a sweep's grid: its headline ``values`` and saved ``file``, or its ``error``."""

    kind: ClassVar[str] = "sweep_case"

    parameters: dict[str, Any]
    status: str
    """One of "computed", "reused" from an earlier run, or "failed"."""
    values: dict[str, Any]
    file: str | None = None
    error: str | None = None

    def to_json(self) -> dict[str, Any]:
        """The case as one row."""
        return plain(vars(self))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Sweep(Result):
    """A command run over a grid. Each case's file lies in ``settings["folder"]``."""

    kind: ClassVar[str] = "sweep"

    cases: tuple[Case, ...]

    def _json(self) -> dict[str, Any]:
        return {"cases": self.cases}

    def tables(self) -> list[Table]:
        """A row per case."""
        axes = list(self.settings["grid"])
        names = list(dict.fromkeys(name for case in self.cases for name in case.values))
        rows = [
            (
                *(case.parameters[axis] for axis in axes),
                *(case.values.get(name) for name in names),
                *(case.status, case.file, case.error),
            )
            for case in self.cases
        ]
        counts = Counter(case.status for case in self.cases)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        title = f"Sweep of {self.settings['command']} ({tally}), in {self.settings['folder']}"
        columns = (*axes, *names, "status", "file", "reason")
        if "failed" not in counts and not any(case.error for case in self.cases):
            columns, rows = columns[:-1], [row[:-1] for row in rows]
        return [Table(title, columns, rows, head=200, most_digits=12)]


@dataclass(frozen=True)
class Comparison(Record):
    """One quantity as the paper prints it and as computed here."""

    kind: ClassVar[str] = "comparison"

    quantity: str
    paper: str
    ours: str
    verdict: str
    note: str = ""


@dataclass(frozen=True)
class Section(Record):
    """One table or figure of the paper, reproduced. ``figures`` are file names."""

    kind: ClassVar[str] = "reproduced_item"

    name: str
    title: str
    comparisons: tuple[Comparison, ...]
    figures: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The item with its rows."""
        return plain(vars(self) | {"comparisons": [vars(row) for row in self.comparisons]})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Reproduction(Result):
    """The paper's values beside ours. The report and figures lie in ``settings["folder"]``."""

    kind: ClassVar[str] = "reproduction"

    items: tuple[Section, ...]

    @property
    def verdicts(self) -> dict[str, int]:
        """How many rows got each verdict."""
        return dict(Counter(row.verdict for item in self.items for row in item.comparisons))

    def _json(self) -> dict[str, Any]:
        return {"items": self.items, "verdicts": self.verdicts}

    def tables(self) -> list[Table]:
        """A table per item, then the tally."""
        columns = ("quantity", "paper", "ours", "verdict", "note")
        tables = [
            Table(f"{item.name}: {item.title}", columns, rows, head=len(rows))
            for item in self.items
            if (rows := [tuple(vars(row).values()) for row in item.comparisons])
        ]
        figures = sum(len(item.figures) for item in self.items)
        summary = [*self.verdicts.items(), ("figures", figures), ("in", self.settings["folder"])]
        title = (
            "Summary" + " (quick run: small orders, so expect differences)" * self.settings["quick"]
        )
        return [*tables, Table(title, (), summary)]
