"""``hiprec-tori torus``."""

from typing import Annotated, Any

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import checkpoint_at, deliver, progress_bar
from hiprec_tori.errors import InputError


def command(
    epsilon: Annotated[
        str | None,
        Option("--epsilon", help="Perturbing parameter; with --continue, values to land on."),
    ] = None,
    omega: o.Omega = o.OMEGA,
    lam: o.Lambda = o.LAMBDA,
    gamma: o.Gamma = o.GAMMA,
    force: o.Force = None,
    potential: o.Potential = None,
    solver: Annotated[
        str, Option("--solver", help="hull (any map), or embedding (a single lambda).")
    ] = "hull",
    digits: o.OptionalDigits = None,
    working_digits: o.WorkingDigits = None,
    psi: o.Psi = "1",
    sobolev_order: Annotated[str, Option("--sobolev-order", help="Order r of the norms.")] = "2",
    max_grid: Annotated[
        int | None,
        Option("--max-grid", help="Most grid points. Default: 2^20 in 2D, 2^22 in 4D."),
    ] = None,
    family: Annotated[
        bool,
        Option("--continue", help="List the whole family from 0, up to --epsilon or a limit."),
    ] = False,
    max_norm: Annotated[
        str | None, Option("--max-norm", help="With --continue: stop at this norm.")
    ] = None,
    tolerance: Annotated[
        str | None,
        Option("--tolerance", help="With --continue: largest invariance error. Default: 1e-9."),
    ] = None,
    checkpoint: o.CheckpointFile = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """The invariant torus and its drift, by Newton's method."""
    single: dict[str, Any] = {"digits": digits, "working_digits": working_digits}
    several: dict[str, Any] = {"max_norm": max_norm, "tolerance": tolerance}
    own, foreign = (several, single) if family else (single, several)
    for name, value in foreign.items():
        if value is not None:
            rule = "does not go with --continue, which works in float64" if family else ""
            raise InputError(f"--{name.replace('_', '-')} {rule or 'needs --continue'}")
    if epsilon is None and not family:
        raise InputError("give --epsilon, or --continue to follow the torus as far as it goes")
    problem = hiprec_tori.Problem(omega, lam=lam, gamma=gamma, force=force, potential=potential)
    compute = hiprec_tori.continue_torus if family else hiprec_tori.invariant_torus
    with progress_bar() as progress:
        result = compute(
            problem,
            epsilon=epsilon,
            solver=solver,
            psi=psi,
            sobolev_order=sobolev_order,
            max_grid=max_grid,
            checkpoint=checkpoint_at(checkpoint),
            progress=progress,
            **{name: value for name, value in own.items() if value is not None},
        )
    deliver(result, json, out, plot, csv)
