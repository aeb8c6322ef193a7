"""``hiprec-tori poles``."""

from typing import Annotated

from typer import Context, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import checkpoint_at, deliver, progress_bar
from hiprec_tori.cli.saved import saved_series


def command(
    context: Context,
    omega: o.Omega = o.OMEGA,
    lam: o.Lambda = o.LAMBDA,
    gamma: o.Gamma = o.GAMMA,
    force: o.Force = None,
    potential: o.Potential = None,
    order: o.Order = None,
    psi: o.Psi = None,
    degrees: Annotated[
        str | None, Option("--degrees", help="M,N. Default: diagonal, using every order.")
    ] = None,
    digits: o.Digits = o.DIGITS,
    working_digits: o.WorkingDigits = None,
    engine: o.Engine = "auto",
    bounds: o.Bounds = "certified",
    saved: o.SavedSeries = None,
    checkpoint: o.CheckpointFile = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Padé and log-Padé poles of a torus: its domain of analyticity."""
    if saved is None:
        source = hiprec_tori.Problem(omega, lam=lam, gamma=gamma, force=force, potential=potential)
    else:
        source = saved_series(saved, context, "digits")
    with progress_bar() as progress:
        poles = hiprec_tori.find_poles(
            source,
            order=order,
            psi=psi,
            degrees=degrees,
            digits=digits,
            working_digits=working_digits,
            engine=engine,
            bounds=bounds,
            checkpoint=checkpoint_at(checkpoint),
            progress=progress,
        )
    deliver(poles, json, out, plot, csv)
