"""``hiprec-tori sweep``: any command over a grid of parameters."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar
from hiprec_tori.errors import ComputationError


def command(
    file: Annotated[Path, Argument(help="TOML: a command, its options, and a [grid] of lists.")],
    folder: Annotated[
        Path | None,
        Option("--folder", help="Where each case is saved. Default: NAME-results beside FILE."),
    ] = None,
    workers: Annotated[
        int | None, Option("--workers", help="Most cases at once. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", help="Address or .json file of a dask scheduler.")
    ] = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Run a command over a grid of parameters. Run it again to resume.

    \b
    A sweep file:
      command = "breakdown"
      method = "greene"
      [grid]
      omega = ["golden", "spiral"]
      lambda = [0.7, 0.8, 0.9]
    """
    with progress_bar() as progress:
        result = hiprec_tori.sweep(
            file, folder=folder, workers=workers, scheduler=scheduler, progress=progress
        )
    delivered = any(case.status != "failed" for case in result.cases)
    deliver(result, json, out, plot if delivered else None, csv)
    if not delivered:
        raise ComputationError("every case failed; the rows say why")
