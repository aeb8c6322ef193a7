"""A continuation: the norms, and the grid that each torus needed."""

from matplotlib.figure import Figure

from hiprec_tori.newton.results import Continuation
from hiprec_tori.plots.norm_growth import draw_norms
from hiprec_tori.plots.style import panels


def draw(result: Continuation) -> Figure:
    """Norms and grid sizes against ε."""
    figure, (norms, grids) = panels(result.problem, columns=2)
    path = result.path
    draw_norms(norms, path)
    labels = ["L"] if result.problem.dof == 1 else ["L₁", "L₂"]
    for sizes, label, style in zip(path.grid.T, labels, ("o-", "s--"), strict=False):
        grids.plot(path.epsilon, sizes, style, drawstyle="steps-pre", ms=3, label=label)
    grids.set_yscale("log", base=2)
    grids.set(xlabel="ε", ylabel="points in the angle", title="Grid")
    grids.legend(loc="upper left")
    return figure
