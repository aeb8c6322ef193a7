"""How well the approximants approach their frequency."""

import math

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.balls.precision import BITS_PER_DIGIT, log2_size
from hiprec_tori.orbits.results import Approximants
from hiprec_tori.plots.style import GREY, panels


def draw(result: Approximants) -> Figure:
    """The error against the period, beside the rate that Dirichlet's theorem allows."""
    figure, (ax,) = panels(f"Approximants of ω = {', '.join(map(str, result.omega))}")
    periods = np.array([math.log10(row[-1]) for row in result.approximants])
    errors = [log2_size(x) / BITS_PER_DIGIT if x > 0 else math.nan for x in result.errors()]
    power = 1 + 1 / len(result.omega)
    ax.plot(periods, errors, "o-", label="approximants")
    ax.plot(periods, -power * periods, "--", color=GREY, label=f"$q^{{-{power:g}}}$")
    ax.set(xlabel="log₁₀ q", ylabel="log₁₀ |ω − p/q|")
    ax.legend()
    return figure
