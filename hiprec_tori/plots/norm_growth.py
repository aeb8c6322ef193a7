"""Sobolev norms against ε: the panel that the plots of Newton's method share."""

from typing import Any

from hiprec_tori.newton.results import HULL_NAMES, Path
from hiprec_tori.plots.style import COLOURS


def draw_norms(axes: Any, path: Path) -> None:
    """Every seminorm of the path's first order."""
    dof, order = path.grid.shape[1], f"{path.orders[0]:g}"
    directions = [("", "o-")] if dof == 1 else [(r",\parallel", "o-"), (r",\perp", "s--")]
    norms = path.norms[1:, 0]
    for i, name in enumerate(HULL_NAMES[:dof]):
        for j, (mark, style) in enumerate(directions):
            label = rf"$\|{name}\|_{{{order}{mark}}}$"
            axes.plot(path.epsilon[1:], norms[:, i, j], style, color=COLOURS[i], ms=3, label=label)
    if (norms > 0).any():
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="ε", ylabel="Sobolev seminorm", title="Norms along the continuation")
    axes.legend(loc="upper left")
