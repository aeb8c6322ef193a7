"""A trajectory in phase space."""

from matplotlib.figure import Figure

from hiprec_tori.orbits.results import Iteration
from hiprec_tori.plots.portrait import portrait


def draw(result: Iteration) -> Figure:
    """The last points of the trajectory, with its start marked."""
    settings = result.settings
    steps, shown = settings["steps"], len(result.points)
    span = f"{steps} steps" if shown > steps else f"The last {shown} of {steps} steps"
    drift = ", ".join(map(str, settings["drift"]))
    title = f"{span} at ε = {settings['epsilon']}, μ = {drift}; {result.problem}"
    return portrait(title, result.points, [float(x) for x in settings["start"]])
