"""Greene's method: residues against ε, and the convergence of their crossings."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from hiprec_tori.orbits.results import GreeneThreshold
from hiprec_tori.plots.style import BLUE, GREY, RED, panels

_CURVES = 7


def draw(result: GreeneThreshold) -> Figure:
    """The residues of the longest approximants pivot about the threshold."""
    figure, (left, right) = panels(f"Greene's method; {result.problem}", 2)
    estimate, periods = result.estimate, [row[-1] for row in result.approximants]
    shown = list(zip(periods, result.curves, strict=True))[-_CURVES:]
    colours = colormaps["viridis"](np.linspace(0.9, 0, len(shown)))
    for (q, curve), colour in zip(shown, colours, strict=True):
        left.semilogy(*curve[curve[:, 1] > 0].T, ".-", color=colour, label=f"q = {q}")
    left.axvspan(estimate.lower, estimate.upper, color=RED, alpha=0.2, lw=0)
    left.axvline(estimate.value, color=RED, lw=0.8)
    ends = [curve[0, 0] for _, curve in shown]
    left.set_xlim(left=min(ends[len(ends) // 2], estimate.lower))
    left.set(xlabel="ε", ylabel="residue, at its peak over the tongue", title=str(estimate))
    left.locator_params(axis="x", nbins=5)
    left.legend(loc="lower right")
    offsets = np.array(result.crossings) - estimate.value
    right.loglog(periods, np.where(offsets, np.abs(offsets), np.nan), "-", color=GREY, lw=0.8)
    for side, marker, label in ((offsets > 0, "^", "above"), (offsets < 0, "v", "below")):
        right.plot(np.array(periods)[side], np.abs(offsets)[side], marker, color=BLUE, label=label)
    right.axhline(
        (estimate.upper - estimate.lower) / 2, color=RED, ls="--", label="half the interval"
    )
    right.set(xlabel="period q", ylabel="|crossing − estimate|", title="Convergence")
    right.legend()
    return figure
