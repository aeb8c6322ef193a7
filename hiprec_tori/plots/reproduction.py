"""How many of the paper's values got each verdict, by table and figure."""

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.plots.style import BLUE, GREEN, GREY, ORANGE, RED, literal, panels
from hiprec_tori.studies.results import Reproduction

_COLOURS = {"agrees": GREEN, "erratum": BLUE, "differs": ORANGE, "new": GREY, "failed": RED}


def draw(result: Reproduction) -> Figure:
    """One stacked bar per item."""
    figure, (panel,) = panels("The paper, reproduced" + " (quick run)" * result.settings["quick"])
    names = [literal(item.name) for item in result.items]
    left = np.zeros(len(names))
    for verdict in result.verdicts:
        counts = [sum(row.verdict == verdict for row in item.comparisons) for item in result.items]
        panel.barh(names, counts, left=left, color=_COLOURS.get(verdict, GREY), label=verdict)
        left += counts
    panel.invert_yaxis()
    panel.set_xlabel("values compared")
    panel.locator_params(axis="x", integer=True)
    if result.verdicts:
        panel.legend()
    return figure
