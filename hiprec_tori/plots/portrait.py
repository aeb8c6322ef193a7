"""The phase portrait that the plots of trajectories and of periodic orbits share."""

import math
from typing import Any

from matplotlib.figure import Figure

from hiprec_tori.plots.style import BLUE, RED, panels

_TICKS = ([0, math.pi, math.tau], ["0", "π", "2π"])


def portrait(title: str, points: Any, start: list[float]) -> Figure:
    """Rows (y, x) or (y, x, w, z) in each momentum–angle plane and, in 4D, the plane of angles."""
    planes = [(1, 0)] if points.shape[1] == 2 else [(1, 0), (3, 2), (1, 3)]
    figure, axes = panels(title, len(planes))
    start = [x % math.tau if i % 2 else x for i, x in enumerate(start)]
    size = max(1.0, min(6.0, 60 / math.sqrt(len(points))))
    for ax, (across, up) in zip(axes, planes, strict=True):
        ax.plot(points[:, across], points[:, up], ".", color=BLUE, ms=size, rasterized=True)
        ax.plot(start[across], start[up], "o", color=RED, ms=6, label="start", clip_on=False)
        ax.set(xlabel="yxwz"[across], ylabel="yxwz"[up], xlim=(0, math.tau))
        ax.set_xticks(*_TICKS)
        if up % 2:
            ax.set_ylim(0, math.tau)
            ax.set_yticks(*_TICKS)
    axes[0].legend()
    return figure
