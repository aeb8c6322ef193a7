"""``hiprec-tori iterate``."""

from typing import Annotated

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar


def command(
    epsilon: o.Epsilon,
    start: Annotated[str, Option("--start", help="y,x for a 2D map; y,x,w,z for a 4D map.")],
    drift: Annotated[str, Option("--drift", help="mu: one, or one per degree of freedom.")] = "0",
    steps: Annotated[int, Option("--steps", help="How many times to apply the map.")] = 1000,
    lam: o.Lambda = o.LAMBDA,
    gamma: o.Gamma = o.GAMMA,
    force: o.Force = None,
    potential: o.Potential = None,
    digits: o.Digits = o.DIGITS,
    working_digits: o.WorkingDigits = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Iterate the map in balls: the lifted point, its Jacobian and the mean rotation."""
    from hiprec_tori.model.exact import as_list

    dof = 2 if len(as_list(start)) > 2 else 1
    model = hiprec_tori.StandardMap(lam=lam, gamma=gamma, force=force, potential=potential, dof=dof)
    with progress_bar() as progress:
        result = hiprec_tori.iterate(
            model,
            epsilon=epsilon,
            start=start,
            drift=drift,
            steps=steps,
            digits=digits,
            working_digits=working_digits,
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
