"""A periodic orbit in phase space."""

from matplotlib.figure import Figure

from hiprec_tori.orbits.results import Orbit
from hiprec_tori.plots.portrait import portrait


def draw(result: Orbit) -> Figure:
    """The points of the orbit, with its start marked."""
    word = {True: "Stable orbit", False: "Unstable orbit", None: "Orbit"}[result.stable]
    where = f"{result.settings['rotation']} at ε = {result.settings['epsilon']}"
    return portrait(f"{word} {where}; {result.problem}", result.points, list(result.points[0]))
