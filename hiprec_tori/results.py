"""What every result has in common: a kind, a JSON form and tables for people."""

import math
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import Any, ClassVar

from flint import acb, arb, fmpz

from hiprec_tori.balls.text import ball_json, complex_json, decimal_text, supported_text
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.expressions import fraction_text
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.version import __version__

RECORD_KINDS: dict[str, type["Record"]] = {}


class Record:
    """A frozen dataclass that can be stored. Its ``kind`` and field names are the file format.

    A field holds None, a bool, int, float, str or Fraction, a ball, a numeric numpy array, an
    ``Exact``, a ``StandardMap``, a ``Problem``, a ``Record``, or tuples and dicts of them.
    """

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "kind" in cls.__dict__:
            RECORD_KINDS[cls.kind] = cls


@dataclass(frozen=True)
class Estimate(Record):
    """A best value with an interval that is judged, not proved, to hold the truth."""

    kind: ClassVar[str] = "estimate"

    value: float
    lower: float
    upper: float

    def to_json(self) -> dict[str, Any]:
        """``{"value", "lower", "upper"}``; an open end is null."""
        return plain({"value": self.value, "lower": self.lower, "upper": self.upper})

    def __str__(self) -> str:
        """The value and its interval, rounded outward to two digits of the interval's width."""
        numbers = (self.value, self.lower, self.upper)
        width = self.upper - self.lower
        if not 0 < width < math.inf or not math.isfinite(self.value):
            return "{:.4g} [{:.4g}, {:.4g}]".format(*numbers)
        last = math.floor(math.log10(width)) - 1
        value, lower, upper = (Fraction(x) / Fraction(10) ** last for x in numbers)
        rounded = round(value), math.floor(lower), math.ceil(upper)
        return "{} [{}, {}]".format(*(decimal_text(fmpz(n), last) for n in rounded))


def plain(value: Any) -> Any:
    """Any field of a result as JSON data. Infinities and NaN become null."""
    if isinstance(value, arb | acb):
        return ball_json(value) if isinstance(value, arb) else complex_json(value)
    if isinstance(value, Exact | Fraction):
        return cell_text(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value.to_json() if hasattr(value, "to_json") else value


def cell_text(cell: Any, most_digits: int = 20) -> str:
    """A table cell for people: supported digits only."""
    if isinstance(cell, arb | acb):
        return supported_text(cell, most_digits)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.6g}"
    if isinstance(cell, Fraction):
        return fraction_text(cell)
    if isinstance(cell, tuple | list):
        return ", ".join(cell_text(item, most_digits) for item in cell)
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Table:
    """Rows of raw values (balls, numbers, estimates, text), the source of text, HTML and CSV.

    People see the first ``head`` and last ``tail`` rows of a long table; CSV gets them all. A
    table without ``columns`` is a list of (label, value) pairs.
    """

    title: str
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    head: int = 30
    tail: int = 10
    most_digits: int = 20

    def shown(self) -> list[list[str]]:
        """The rows that people see, as text."""
        rows = self.rows
        if len(rows) > self.head + self.tail + 1:
            gap = ("...",) + ("",) * (len(rows[0]) - 1)
            rows = [*rows[: self.head], gap, *rows[len(rows) - self.tail :]]
        return [[cell_text(cell, self.most_digits) for cell in row] for row in rows]

    def __str__(self) -> str:
        lines = [list(self.columns)] * bool(self.columns) + self.shown()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([self.title, *body])

    def _repr_html_(self) -> str:
        def row(cells: Any, tag: str) -> str:
            inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
            return f"<tr>{inner}</tr>"

        body = row(self.columns, "th") + "".join(row(cells, "td") for cells in self.shown())
        return f"<p><b>{escape(self.title)}</b></p><table>{body}</table>"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Record):
    """The outcome of a computation, with the problem it answers and the settings that made it.

    Subclasses take the same ``dataclass`` arguments, and define ``_json`` and ``tables``.
    """

    problem: Problem | StandardMap | None
    settings: dict[str, Any]

    def _json(self) -> dict[str, Any]:
        """The keys particular to this kind; balls and estimates may be left as they are."""
        raise NotImplementedError

    def tables(self) -> list[Table]:
        """The result as tables."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        common = {"problem": self.problem, "version": __version__, "settings": self.settings}
        return plain(common | self._json())

    def __repr__(self) -> str:
        heading = [str(self.problem)] * (self.problem is not None)
        return "\n\n".join(heading + [str(table) for table in self.tables()])

    def _repr_html_(self) -> str:
        heading = f"<p>{escape(str(self.problem))}</p>" * (self.problem is not None)
        return heading + "".join(table._repr_html_() for table in self.tables())


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Threshold(Result):
    """One method's estimate of where a torus breaks down; subclasses add their evidence."""

    estimate: Estimate
    note: str = ""
    """Why the interval is as wide as it is, when that needs saying."""
