"""``hiprec-tori tongue``."""

from typing import Annotated

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar


def command(
    rotation: o.Rotation,
    epsilon: Annotated[
        str, Option("--epsilon", help="A value, a list with commas, or a range first:last:count.")
    ],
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
    """The Arnold tongue of a rotation: the drifts at which its orbits exist."""
    from hiprec_tori.orbits.rotation import parse_rotation

    dof = parse_rotation(rotation).dof
    model = hiprec_tori.StandardMap(lam=lam, gamma=gamma, force=force, potential=potential, dof=dof)
    with progress_bar() as progress:
        result = hiprec_tori.arnold_tongue(
            model,
            rotation=rotation,
            epsilon=epsilon,
            digits=digits,
            working_digits=working_digits,
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
