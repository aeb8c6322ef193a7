"""``hiprec-tori show``: a saved result again."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver
from hiprec_tori.errors import InputError


def command(
    file: Annotated[Path, Argument(help="A result saved with --out.")],
    json: o.Json = False,
    plot: o.Plot = None,
    csv: o.Csv = None,
    table: Annotated[
        str | None, Option("--table", help="With --csv: only tables with this in their title.")
    ] = None,
) -> None:
    """Print, export or draw a saved result."""
    if table is not None and csv is None:
        raise InputError("--table chooses what --csv exports; give --csv FILE too")
    result = hiprec_tori.load(file)
    if any(path is not None and path.exists() and path.samefile(file) for path in (csv, plot)):
        raise InputError(f"that would overwrite {file}; name another file")
    if csv is not None:
        hiprec_tori.export_csv(result, csv, table=table)
    deliver(result, json, None, plot)
