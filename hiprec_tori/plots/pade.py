"""The poles of one Padé approximant in the complex plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.pade.results import Pade, Pole
from hiprec_tori.plots.style import BLUE, GREY, RED, panels

_FLOAT_LIMIT = 1e150


def draw(result: Pade) -> Figure:
    """The poles; those far beyond the rest are counted in a corner."""
    log = result.settings["log"]
    name = "{}Padé [{}/{}]".format("log-" * log, *result.degrees)
    figure, (axes,) = panels(f"Poles of {name}")
    figure.set_size_inches(6.0, 6.2)
    moduli = np.abs(centres(result.poles))
    moduli = moduli[(moduli > 1 / _FLOAT_LIMIT) & (moduli < _FLOAT_LIMIT)]
    reach = min(1.15 * moduli.max(), 4 * np.median(moduli)) if len(moduli) else 1.0
    scatter_poles(axes, result.poles, log)
    scatter_spurious(axes, result.poles)
    for pole, z in zip(result.poles, centres(result.poles), strict=True):
        if pole.multiplicity > 1 and abs(z) < reach:
            label = (
                f"cluster of {pole.multiplicity}" if pole.cluster else f"order {pole.multiplicity}"
            )
            axes.annotate(label, (z.real, z.imag), (0, 6), textcoords="offset points", ha="center")
    complex_plane(axes, "z", reach, result.poles)
    if result.poles:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def centres(poles: Sequence[Pole]) -> np.ndarray:
    """The poles in float64."""
    return np.array([complex(pole.location) for pole in poles], complex)


def _size(count: int) -> float:
    return float(np.clip(48 / np.sqrt(count + 1), 1.6, 5))


def scatter_poles(axes: Any, poles: Sequence[Pole], log: bool) -> None:
    """The poles that are not flagged: dots for Padé, rings for log-Padé."""
    z = centres([pole for pole in poles if not pole.spurious])
    look = {"color": RED, "mfc": "none", "mew": 0.7} if log else {"color": BLUE, "mew": 0}
    if len(z):
        axes.plot(z.real, z.imag, "o", ms=_size(len(z)), label="log-" * log + "Padé", **look)


def scatter_spurious(axes: Any, poles: Sequence[Pole]) -> None:
    """The flagged poles, as grey crosses."""
    z = centres([pole for pole in poles if pole.spurious])
    if len(z):
        size = max(_size(len(poles)), 3)
        axes.plot(z.real, z.imag, "x", ms=size, mew=0.7, color=GREY, zorder=1.9, label="spurious")


def complex_plane(axes: Any, variable: str, reach: float, poles: Sequence[Pole]) -> None:
    """Square axes around the origin, with a count of the poles that they leave out."""
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel=f"Re ${variable}$", ylabel=f"Im ${variable}$")
    for line in (axes.axhline, axes.axvline):
        line(0, color=GREY, linewidth=0.5, zorder=0)
    z = centres(poles)
    outside = int((np.maximum(abs(z.real), abs(z.imag)) > reach).sum())
    note = f"{outside} outside the frame" if outside else "" if len(z) else "no poles"
    axes.text(
        0.985, 0.015, note, ha="right", va="bottom", size=8, color=GREY, transform=axes.transAxes
    )
