"""How a table or figure of the paper is declared. ``reproduce`` finds every module's ``ITEMS``::

    def golden_poles(run: Run) -> Iterator[Comparison | Picture]:
        order = 64 if run.quick else 512
        poles = run.cached(f"golden-{order}", lambda: find_poles(problem, order=order))
        yield against_printed("threshold", "0.973", poles.threshold)
        yield Picture("golden", poles)

    ITEMS = (Item("poles-golden", "Figure 1: poles for the golden mean", golden_poles),)

An item that raises keeps what it has yielded, gains a "failed" row, and does not stop the others.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeVar

from flint import arb

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.progress import Progress
from hiprec_tori.results import Estimate, Result, cell_text
from hiprec_tori.studies.results import Comparison

AGREES, DIFFERS = "agrees", "differs"
ERRATUM = "erratum"  # differs, and the note shows that the paper is misprinted
NEW = "new"  # the paper gives no value
FAILED = "failed"

R = TypeVar("R", bound=Result)


class Run(Protocol):
    """What an item is given. With ``quick``, it should take seconds."""

    quick: bool
    progress: Progress

    def cached(self, name: str, compute: Callable[[], R]) -> R:
        """The result stored under ``name`` by any item of this or an earlier run, or a new one.

        Put whatever the result depends on in the name; quick and full runs are kept apart.
        """


@dataclass(frozen=True)
class Picture:
    """A result whose plot goes in the report as ``ITEM-NAME.png``."""

    name: str
    result: Result


@dataclass(frozen=True)
class Item:
    """One table or figure. ``name`` is what ``reproduce NAME`` takes: lower case, with hyphens."""

    name: str
    title: str
    produce: Callable[[Run], Iterator[Comparison | Picture]]


def against_printed(
    quantity: str, paper: str, ours: Any, *, erratum: str = "", note: str = ""
) -> Comparison:
    """Compare with a printed decimal, allowing one unit of its last place, as it may be truncated.

    ``ours`` is a float, a Fraction, a ball or an ``Estimate``, whose whole interval counts.
    ``erratum`` explains a known misprint, and is used only if the values do differ.
    """
    printed = Decimal(paper)
    unit = Fraction(10) ** int(printed.as_tuple().exponent)
    if isinstance(ours, Estimate):
        lower, upper, text = ours.lower, ours.upper, str(ours)
    else:
        middle: Any = midpoint_fraction(ours) if isinstance(ours, arb) else ours
        lower = upper = middle
        figures = len(printed.as_tuple().digits) + 2
        text = f"{ours:.{figures}g}" if isinstance(ours, float) else cell_text(ours, figures)
    if lower <= Fraction(printed) + unit and Fraction(printed) - unit <= upper:
        return Comparison(quantity, paper, text, AGREES, note)
    return Comparison(quantity, paper, text, ERRATUM if erratum else DIFFERS, erratum or note)


def against_range(
    quantity: str, paper: tuple[float, float], ours: tuple[float, float], *, note: str = ""
) -> Comparison:
    """Compare two ranges read off plots. They agree if they overlap."""
    verdict = AGREES if max(paper[0], ours[0]) <= min(paper[1], ours[1]) else DIFFERS
    return Comparison(
        quantity, "{:g}–{:g}".format(*paper), "{:.3f}–{:.3f}".format(*ours), verdict, note
    )
