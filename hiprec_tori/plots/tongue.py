"""An Arnold tongue: its edges and width against ε, and its last section."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from hiprec_tori.balls.text import supported_text
from hiprec_tori.orbits.results import Tongue, TongueSection
from hiprec_tori.plots.style import BLUE, GREY, RED, SKY, panels


def _name(i: int, dof: int) -> str:
    return "μ" + "₁₂"[i] * (dof > 1)


def _edges(ax: Any, sections: list[TongueSection], i: int) -> None:
    epsilon = [float(s.epsilon) for s in sections]
    low, high = np.array([[float(x) for x in s.drift[i]] for s in sections]).T
    ax.fill_betweenx(epsilon, low, high, color=SKY, alpha=0.4, lw=0)
    ax.plot(low, epsilon, "o-", color=BLUE, label="min")
    ax.plot(high, epsilon, ".-", color=RED, label="max")
    ax.set(xlabel=_name(i, len(sections[0].drift)), ylabel="ε", title="Edges")
    ax.locator_params(axis="x", nbins=5)
    ax.legend()


def _widths(ax: Any, sections: list[TongueSection]) -> None:
    """Logarithms are plotted, as a width may lie below the range of float64."""
    epsilon, dof = [float(s.epsilon) for s in sections], len(sections[0].drift)
    for i, widths in enumerate(np.transpose([s.log_width() for s in sections])):
        ax.plot(epsilon, widths, "o-", label=_name(i, dof))
    ax.set(xlabel="ε", ylabel="log₁₀ width", title="Width")
    if dof > 1:
        ax.legend()


def _section(ax: Any, section: TongueSection) -> None:
    """The drift in units of the width, so that a tongue of any thinness fills the panel."""
    shape, dof = section.shape, len(section.drift)
    labels = [
        f"({_name(i, dof)} − min) / {supported_text(width, 3)}"
        for i, width in enumerate(section.width)
    ]
    if dof == 1:
        ax.plot(np.linspace(0, 1, len(shape) + 1), np.append(shape, shape[0]))
        ax.set(xlabel="phase, in periods of the drift", ylabel=labels[0])
    else:
        corners = [np.roll(shape, s, axis=(0, 1)) for s in ((0, 0), (1, 0), (1, 1), (0, 1))]
        cells = np.stack(corners, axis=2).reshape(-1, 4, 2)
        ax.add_collection(PolyCollection(list(cells), color=SKY, lw=0.6))
        ax.set(xlabel=labels[0], ylabel=labels[1], xlim=(-0.05, 1.05), ylim=(-0.05, 1.05))
    ax.set_title(f"Section at ε = {section.epsilon}")


def draw(result: Tongue) -> Figure:
    """One ε shows the section alone; several show the edges and the width too."""
    sections = sorted(result.sections, key=lambda s: float(s.epsilon))
    dof, title = len(sections[0].drift), f"Tongue {result.settings['rotation']}; {result.problem}"
    if len(sections) == 1:
        figure, axes = panels(title)
    else:
        figure, axes = panels(title, *((3, 1) if dof == 1 else (2, 2)))
        for i in range(dof):
            _edges(axes[i], sections, i)
        _widths(axes[dof], sections)
    if resolved := [s for s in sections if s.shape.size]:
        _section(axes[-1], resolved[-1])
    else:
        axes[-1].text(0.5, 0.5, "the width is not resolved", ha="center", color=GREY)
    return figure
