"""``hiprec-tori series``."""

from typer import Context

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
    """Lindstedt series of the hull function and the drift."""
    if saved is not None:
        series = saved_series(saved, context, "order", "digits", "working_digits")
        deliver(series if psi is None else series.at(psi), json, out, plot, csv)
        return
    with progress_bar() as progress:
        series = hiprec_tori.lindstedt_series(
            hiprec_tori.Problem(omega, lam=lam, gamma=gamma, force=force, potential=potential),
            order=order,
            psi=1 if psi is None else psi,
            digits=digits,
            working_digits=working_digits,
            engine=engine,
            bounds=bounds,
            checkpoint=checkpoint_at(checkpoint),
            progress=progress,
        )
    deliver(series, json, out, plot, csv)
