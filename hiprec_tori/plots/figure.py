"""From any result to its picture."""

from importlib import import_module
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hiprec_tori.errors import InputError, quoted
from hiprec_tori.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg")


def check_format(path: str | PathLike[str]) -> None:
    """Refuse a file name whose ending is not that of a picture."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"plot file {quoted(path)} must end in {', '.join(FORMATS)}")


def plot(result: Result, path: str | PathLike[str] | None = None) -> "Figure":
    """The matplotlib figure of a result; also written to ``path`` (PNG, PDF or SVG) if given."""
    import matplotlib

    from hiprec_tori.plots.style import RC

    if not isinstance(result, Result) or not find_spec(f"{__package__}.{result.kind}"):
        raise InputError(f"a {type(result).__name__} has no plot")
    with matplotlib.rc_context(RC):
        figure: Figure = import_module(f"{__package__}.{result.kind}").draw(result)
        if path is not None:
            check_format(path)
            figure.savefig(Path(path))
    return figure
