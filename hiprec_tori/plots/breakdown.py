"""The methods' intervals side by side, with a closer view of the narrow ones."""

import math
import textwrap
from importlib import import_module
from typing import Any

from matplotlib.figure import Figure

from hiprec_tori.plots.style import COLOURS, GREY, RED, literal, panels
from hiprec_tori.results import Estimate
from hiprec_tori.studies.results import METHOD_TITLES, Breakdown

_ZOOM = 12  # a closer view is drawn if it magnifies by this much


def draw(result: Breakdown) -> Figure:
    """A method run alone is drawn by its own plot."""
    if len(result.thresholds) == 1 and not result.failures:
        (threshold,) = result.thresholds.values()
        figure: Figure = import_module(f"{__package__}.{threshold.kind}").draw(threshold)
        return figure
    by_width = sorted(result.estimates.values(), key=lambda e: e.upper - e.lower)
    views = [_span(by_width)]
    closer = _span(by_width[:-1] or by_width)
    if _ZOOM * (closer[1] - closer[0]) < views[0][1] - views[0][0]:
        views.append(closer)
    figure, axes = panels(result.problem, columns=len(views))
    figure.set_figheight(3.8)
    for panel, view in zip(axes, views, strict=True):
        _intervals(panel, result, view, labelled=panel is axes[0])
    if len(views) > 1:
        axes[0].axvspan(*closer, color=GREY, alpha=0.5, linewidth=0.6)
        axes[1].set_title("Closer view")
        axes[0].set_title("Estimates and their intervals")
    verdict = textwrap.fill(result.verdict, int(12 * figure.get_figwidth()))
    figure.supxlabel(verdict, fontsize=10, color=RED if result.agree is False else "black")
    return figure


def _span(estimates: list[Estimate]) -> tuple[float, float]:
    ends = [x for e in estimates for x in (e.lower, e.value, e.upper) if math.isfinite(x)] or [0, 1]
    margin = 0.12 * (max(ends) - min(ends)) or 1e-12
    return min(ends) - margin, max(ends) + margin


def _intervals(panel: Any, result: Breakdown, view: tuple[float, float], labelled: bool) -> None:
    for row, (method, colour) in enumerate(zip(METHOD_TITLES, COLOURS, strict=False)):
        if (estimate := result.estimates.get(method)) is None:
            label = textwrap.shorten(f"failed: {result.failures.get(method)}", 60)
        else:
            label = str(estimate)
            ends = max(estimate.lower, view[0] - 1), min(estimate.upper, view[1] + 1)
            panel.plot(ends, (row, row), "|-", color=colour, linewidth=2.5, markersize=12)
            panel.plot(estimate.value, row, "o", color=colour, markersize=7)
        if labelled:
            where = panel.get_yaxis_transform()
            panel.text(0.02, row - 0.22, literal(label), transform=where, fontsize=9)
    panel.set(xlim=view, ylim=(len(METHOD_TITLES) - 0.6, -0.6), xlabel="breakdown threshold ε")
    panel.set_yticks(range(len(METHOD_TITLES)), METHOD_TITLES.values())
    panel.ticklabel_format(axis="x", useOffset=False)
    panel.locator_params(axis="x", nbins=4)
