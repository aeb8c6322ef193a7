"""The Sobolev criterion: the norms, and their power law near the threshold."""

import math

from matplotlib.figure import Figure

from hiprec_tori.newton.blowup import total_norms
from hiprec_tori.newton.results import SobolevThreshold
from hiprec_tori.plots.norm_growth import draw_norms
from hiprec_tori.plots.style import GREY, panels


def draw(result: SobolevThreshold) -> Figure:
    """Norms against ε with the interval, and against the distance to ε_c on logarithmic axes."""
    path, estimate, beta = result.path, result.estimate, result.exponent.value
    fitted = math.isfinite(beta)
    figure, axes = panels(result.problem, columns=1 + fitted)
    draw_norms(axes[0], path)
    right = min(estimate.upper, 1.3 * estimate.value)
    axes[0].axvspan(estimate.lower, right, color=GREY, alpha=0.2, lw=0)
    axes[0].axvline(estimate.value, color=GREY, ls=":", label=rf"$\varepsilon_c$ = {estimate}")
    axes[0].legend(loc="upper left")
    if fitted:
        distance, norms = estimate.value - path.epsilon[1:], total_norms(path)[1:]
        for order, norm in zip(path.orders, norms.T, strict=True):
            axes[1].loglog(distance, norm, "o", ms=3, label=f"r = {order:g}")
        law = norms[-1, 0] * (distance / distance[-1]) ** -beta
        axes[1].loglog(distance, law, color=GREY, label=f"β = {result.exponent}", scaley=False)
        axes[1].set(xlabel=r"$\varepsilon_c-\varepsilon$", ylabel=r"$\|P\|_r$", title="Blow-up")
        axes[1].tick_params(axis="x", which="minor", labelbottom=False)
        axes[1].legend()
    return figure
