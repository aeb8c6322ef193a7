"""``hiprec-tori breakdown``: the threshold by one method or all three."""

from typing import Annotated

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import checkpoint_at, deliver, progress_bar


def command(
    omega: o.Omega = o.OMEGA,
    lam: o.Lambda = o.LAMBDA,
    gamma: o.Gamma = o.GAMMA,
    force: o.Force = None,
    potential: o.Potential = None,
    method: Annotated[str, Option("--method", help="pade, sobolev, greene or all.")] = "all",
    tolerance: Annotated[
        str | None,
        Option("--tolerance", help="Width of interval to aim for. Default: each method's own."),
    ] = None,
    digits: o.OptionalDigits = None,
    max_grid: Annotated[
        int | None, Option("--max-grid", help="Sobolev: most grid points for a torus.")
    ] = None,
    max_period: Annotated[
        int | None, Option("--max-period", help="Greene: longest period to use.")
    ] = None,
    checkpoint: o.CheckpointFile = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Estimate the epsilon at which the torus breaks down.

    Only Sobolev's continuation uses --checkpoint.
    """
    problem = hiprec_tori.Problem(omega, lam=lam, gamma=gamma, force=force, potential=potential)
    with progress_bar() as progress:
        result = hiprec_tori.breakdown(
            problem,
            method=method,
            tolerance=tolerance,
            digits=digits,
            max_grid=max_grid,
            max_period=max_period,
            checkpoint=checkpoint_at(checkpoint),
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
