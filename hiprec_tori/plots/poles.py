"""The domain of analyticity in ε as the poles trace it, beside the root test."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Annulus, Circle

from hiprec_tori.pade.results import Poles
from hiprec_tori.plots.pade import complex_plane, scatter_poles, scatter_spurious
from hiprec_tori.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, panels

_NAMES = "uv"


def draw(result: Poles) -> Figure:
    """The poles of each component with the circles, then the root test."""
    count = len(result.root_tests)
    figure, axes = panels(result.problem, columns=count + 1)
    figure.set_size_inches(5.2 * (count + 1), 5.9)
    for component in range(count):
        _plane(axes[component], result, component)
    _root_test(axes[-1], result)
    drawn = [panel.get_legend_handles_labels() for panel in axes[:-1]]
    key = {label: handle for pair in drawn for handle, label in zip(*pair, strict=True)}
    figure.legend(key.values(), key, loc="outside lower center", ncols=6, frameon=False)
    return figure


def _plane(axes: Any, result: Poles, component: int) -> None:
    inner, outer = result.annulus
    centre, radius = result.circle
    threshold = result.threshold
    own = [
        [p for p in poles if p.component == component] for poles in (result.pade, result.log_pade)
    ]
    scatter_poles(axes, own[0], False)
    scatter_poles(axes, own[1], True)
    scatter_spurious(axes, own[0] + own[1])
    ring = f"annulus {inner:#.3g} to {outer:#.3g}"
    axes.add_patch(Annulus((0, 0), outer, outer - inner, color=ORANGE, alpha=0.3, lw=0, label=ring))
    fitted = f"fitted circle, radius {radius:#.3g}"
    axes.add_patch(Circle((centre, 0), radius, fill=False, ls="--", lw=0.7, label=fitted))
    reach = 1.22 * max(outer, threshold.value)
    axes.plot([threshold.lower, min(threshold.upper, reach)], [0, 0], color=GREEN, lw=2)
    label = f"threshold {threshold}"
    axes.plot([threshold.value], [0], "D", color=GREEN, mec="white", mew=0.6, ms=6, label=label)
    complex_plane(axes, r"\varepsilon", reach, own[0] + own[1])
    psi = ", ".join(f"{float(angle):.4g}" for angle in result.settings["psi"])
    axes.set_title(
        rf"{result.bounds.capitalize()} poles of ${_NAMES[component]}({psi};\,\varepsilon)$, "
        f"order {result.settings['order']}"
    )


def _root_test(axes: Any, result: Poles) -> None:
    norms, estimate = result.convergence.root_test, result.radius
    n = np.arange(len(norms))
    for test, name, colour in zip(result.root_tests, _NAMES, (BLUE, PURPLE), strict=False):
        label = rf"$|{name}_n(\psi)|^{{-1/n}}$"
        axes.plot(n, test.root_test, "o", ms=2.2, mew=0, color=colour, label=label)
    axes.plot(n, norms, color="black", lw=0.9, label=r"$\|P_n\|^{-1/n}$")
    tail = norms[len(n) // 8 :]
    top = 1.05 * max(result.annulus[1], estimate.value, *tail[np.isfinite(tail)])
    bottom = min(result.annulus[0], estimate.value, *tail[np.isfinite(tail)])
    bottom -= 0.15 * (top - bottom)
    axes.axhspan(*result.annulus, color=ORANGE, alpha=0.3, lw=0)
    axes.axhspan(estimate.lower, min(estimate.upper, top), color=GREY, alpha=0.3, lw=0)
    axes.axhline(estimate.value, color=GREY, ls="-.", lw=1, label=f"fitted radius {estimate}")
    axes.set(xlim=(0, n[-1]), ylim=(max(bottom, 0), top), xlabel="order $n$", title="Root test")
    axes.set_box_aspect(1)
    axes.legend(loc="upper right")
