"""The sizes of a Lindstedt series' coefficients, and its root test."""

import math

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.balls.precision import BITS_PER_DIGIT, log2_size
from hiprec_tori.lindstedt.results import Series
from hiprec_tori.plots.style import BLUE, GREY, PURPLE, panels


def draw(result: Series) -> Figure:
    """log₁₀|P_n(ψ)| with the radii of the balls, then the root test."""
    figure, (sizes, roots) = panels(result.problem, columns=2)
    n = np.arange(1, result.order + 1)
    dots = {"marker": "o", "ls": "", "ms": 2.4 if result.order > 50 else 4, "mew": 0}
    for values, name, colour in zip(result.hull, "uv", (BLUE, PURPLE), strict=False):
        logs = np.array([math.nan if x.contains(0) else log2_size(x) for x in values[1:]])
        sizes.plot(n, logs / BITS_PER_DIGIT, color=colour, label=rf"${name}_n(\psi)$", **dots)
        label = rf"$|{name}_n(\psi)|^{{-1/n}}$"
        roots.plot(n, np.exp2(np.minimum(-logs / n, 1000)), color=colour, label=label, **dots)
    title = f"Coefficients ({result.bounds}, {result.digits} digits)"
    sizes.set(xlabel="order $n$", ylabel=r"$\log_{10}$ of the modulus", title=title)

    norms, estimate = result.radius.root_test[1:], result.radius.estimate
    roots.plot(n, norms, color="black", lw=0.9, label=r"$\|P_n\|^{-1/n}$")
    if math.isfinite(estimate.upper):
        tail = norms[len(n) // 8 :]
        low, high = min(estimate.lower, np.nanmin(tail)), max(estimate.value, np.nanmax(tail))
        roots.set_ylim(max(0, low - 0.2 * (high - low)), high + 0.4 * (high - low))
        roots.axhspan(estimate.lower, estimate.upper, color=GREY, alpha=0.3, lw=0)
        roots.axhline(estimate.value, color=GREY, ls="-.", label=f"fitted radius {estimate}")
    roots.set(xlabel="order $n$", ylabel=r"$|\varepsilon|$", title="Root test")
    sizes.legend()
    roots.legend()
    return figure
