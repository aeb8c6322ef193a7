"""``--from FILE``: a saved series in place of a computation."""

from pathlib import Path
from typing import Any

from typer import Context

import hiprec_tori
from hiprec_tori.errors import InputError

_FIXED_BY_THE_FILE = (
    *("omega", "lam", "gamma", "force", "potential"),
    *("engine", "bounds", "checkpoint"),
)


def saved_series(path: Path, context: Context, *also_fixed: str) -> Any:
    """The series in a file. Options that would describe another one are refused, not ignored."""
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if (
            option.name in _FIXED_BY_THE_FILE + also_fixed
            and source
            and source.name == "COMMANDLINE"
        ):
            raise InputError(f"{option.opts[0]} cannot be used with --from: the file fixes it")
    series = hiprec_tori.load(path)
    if series.kind != "series":
        raise InputError(f"{path} holds a {series.kind} result; save a series with 'series --out'")
    return series
