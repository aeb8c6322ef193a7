"""``hiprec-tori orbit``."""

from typing import Annotated

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar


def command(
    rotation: o.Rotation,
    epsilon: o.Epsilon,
    phase: Annotated[
        str | None, Option("--phase", help="Choose the orbit by its mean angles, in radians.")
    ] = None,
    drift: Annotated[
        str | None, Option("--drift", help="Choose the orbit by its drift mu.")
    ] = None,
    pin: Annotated[
        str | None,
        Option("--pin", help="paper: mu = (1 - lambda) y0 - epsilon V(x0), near --phase if given."),
    ] = None,
    branch: Annotated[str | None, Option("--branch", help="elliptic or hyperbolic.")] = None,
    prove: Annotated[
        bool, Option("--prove", help="Prove that a true orbit lies in the balls.")
    ] = False,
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
    """A periodic orbit and its stability.

    By default it is the elliptic orbit of a symplectic map, and otherwise the stable orbit in the
    middle of the Arnold tongue.
    """
    from hiprec_tori.orbits.rotation import parse_rotation

    dof = parse_rotation(rotation).dof
    model = hiprec_tori.StandardMap(lam=lam, gamma=gamma, force=force, potential=potential, dof=dof)
    with progress_bar() as progress:
        result = hiprec_tori.periodic_orbit(
            model,
            rotation=rotation,
            epsilon=epsilon,
            phase=phase,
            drift=drift,
            pin=pin,
            branch=branch,
            prove=prove,
            digits=digits,
            working_digits=working_digits,
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
    if prove and not result.proved:
        raise hiprec_tori.ComputationError(f"the orbit was found but not proved ({result.note})")
