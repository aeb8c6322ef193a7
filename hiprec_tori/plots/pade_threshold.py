"""The evidence for a threshold found from Padé poles."""

from matplotlib.figure import Figure

from hiprec_tori.pade.results import PadeThreshold
from hiprec_tori.plots import poles


def draw(result: PadeThreshold) -> Figure:
    """The poles and the root test at the highest order tried."""
    return poles.draw(result.poles)
