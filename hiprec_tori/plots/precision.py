"""Digits certified and digits right against the working precision, and where the errors lie."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.plots.style import COLOURS, GREY, panels
from hiprec_tori.studies.results import PrecisionStudy


def draw(result: PrecisionStudy) -> Figure:
    """Series and poles get a second panel, for their highest order."""
    computation = result.settings["computation"]
    detailed = computation in ("series", "poles")
    figure, axes = panels(f"Precision of {computation}: {result.problem}", columns=1 + detailed)
    _digits(axes[0], result)
    if detailed:
        _errors(axes[1], result)
    return figure


def _digits(panel: Any, result: PrecisionStudy) -> None:
    for place, need in enumerate(result.least):
        trials = [trial for trial in result.trials if trial.order == need.order]
        working = [trial.working_digits for trial in trials]
        colour = COLOURS[place % len(COLOURS)]
        suffix = "" if need.order is None else f", N = {need.order}"
        claim = "estimated" if trials[0].certified is None else "certified"
        for name, style, fill in (("right", "o-", colour), (claim, "s--", "none")):
            digits = [getattr(trial, name) for trial in trials]
            panel.plot(working, digits, style, color=colour, mfc=fill, label=name + suffix)
    panel.axline((0, 0), slope=1, color=GREY, linewidth=0.8, label="no digit lost")
    panel.axhline(result.settings["digits"], color="black", linestyle=":", label="wanted")
    top = 1.08 * max(*result.settings["working_digits"], result.settings["digits"])
    panel.set(xlabel="working digits", ylabel="digits", xlim=(0, top), ylim=(-0.03 * top, top))
    panel.set_title("Digits of the worst quantity")
    panel.legend()


def _errors(panel: Any, result: PrecisionStudy) -> None:
    need = result.least[-1]
    trials = [t for t in result.trials if t.order == need.order and t.log10_errors.size]
    for trial in trials:
        x = abs(need.poles) if need.poles.size else np.arange(1, trial.log10_errors.size + 1)
        panel.plot(x, trial.log10_errors, ".", markersize=3, label=f"{trial.working_digits} digits")
    if need.poles.size:
        panel.set(xlabel="modulus of the pole", ylabel="log₁₀ of the move over the modulus")
        panel.set_title(f"How far each pole moves, N = {need.order}")
    else:
        panel.set(xlabel="order n", ylabel="log₁₀ of the error over ‖Pₙ‖")
        panel.set_title(f"True error of each order, N = {need.order}")
    if trials:
        panel.legend(markerscale=2.5, loc="center left", bbox_to_anchor=(1, 0.5))
