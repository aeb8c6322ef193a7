"""The look that all figures share."""

import io
import textwrap
from typing import Any

from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
_EQUALS = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"

RC: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler('color', {list(COLOURS)})",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "grid.alpha": 0.25,
    "font.size": 10,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
}


class _Displayed(Figure):
    """A figure that Jupyter shows as a picture even if pyplot was never loaded."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def literal(text: object) -> str:
    """User text for a label: shown as typed, never read as TeX."""
    return str(text).replace("$", r"\$")


def panels(title: object, columns: int = 1, rows: int = 1) -> tuple[Figure, list[Any]]:
    """A titled figure and its axes, row by row."""
    width = max(6.4, 5.2 * columns)
    figure = _Displayed(figsize=(width, 4.4 * rows + 0.4), dpi=150, layout="constrained")
    if title is not None:
        unbroken = str(title).replace(" = ", _EQUALS)
        lines = textwrap.wrap(
            unbroken, int(11 * width), max_lines=3, placeholder=" ...", break_on_hyphens=False
        )
        figure.suptitle(literal("\n".join(lines).replace(_EQUALS, " = ")), fontsize=11)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)
