"""``hiprec-tori reproduce``: the paper's tables and figures."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar
from hiprec_tori.errors import ComputationError


def command(
    name: Annotated[
        list[str] | None, Argument(help="Tables or figures, as --list names them. Default: all.")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Use small orders and periods.")] = False,
    folder: Annotated[
        Path, Option("--folder", help="Where the report, the figures and the results go.")
    ] = Path("reproduction"),
    listing: Annotated[bool, Option("--list", help="List the names and stop.")] = False,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Reproduce the paper's tables and figures. Run it again to resume."""
    if listing:
        from hiprec_tori.results import Table
        from hiprec_tori.studies.reproduce import paper_items

        rows = [(item.name, item.title) for item in paper_items().values()]
        print(Table("Tables and figures", (), rows, head=len(rows)))
        return
    with progress_bar() as progress:
        result = hiprec_tori.reproduce(name, quick=quick, folder=folder, progress=progress)
    deliver(result, json, out, plot, csv)
    if "failed" in result.verdicts:
        raise ComputationError('some items are incomplete; their "failed" rows say why')
