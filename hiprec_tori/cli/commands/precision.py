"""``hiprec-tori precision``: one computation at several working precisions."""

from typing import Annotated, Any

from typer import Argument, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar
from hiprec_tori.errors import InputError


def _passed_on(flag: str, computations: str) -> Any:
    return Option(flag, help=f"As for {computations}.")


def command(
    computation: Annotated[str, Argument(help="series, poles, torus or orbit.")],
    working_digits: Annotated[
        str, Option("--working-digits", help="The working precisions to try.")
    ] = "20,40,60",
    order: Annotated[
        str | None, Option("--order", help="For series and poles: one order or several.")
    ] = None,
    digits: Annotated[
        int, Option("--digits", help="Find the least precision that gives this many digits.")
    ] = 10,
    bounds: Annotated[
        str, Option("--bounds", help="certified, or estimated to leave out the certified runs.")
    ] = "certified",
    omega: o.Omega = o.OMEGA,
    lam: o.Lambda = o.LAMBDA,
    gamma: o.Gamma = o.GAMMA,
    force: o.Force = None,
    potential: o.Potential = None,
    psi: Annotated[str | None, _passed_on("--psi", "series and poles")] = None,
    engine: Annotated[str | None, _passed_on("--engine", "series and poles")] = None,
    epsilon: Annotated[str | None, _passed_on("--epsilon", "torus and orbit")] = None,
    solver: Annotated[str | None, _passed_on("--solver", "torus")] = None,
    rotation: Annotated[str | None, _passed_on("--rotation", "orbit")] = None,
    phase: Annotated[str | None, _passed_on("--phase", "orbit")] = None,
    drift: Annotated[str | None, _passed_on("--drift", "orbit")] = None,
    branch: Annotated[str | None, _passed_on("--branch", "orbit")] = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Digits certified and digits truly right, at several working precisions.

    \b
    Were 40 digits enough for order 256?
      hiprec-tori precision poles --lambda 0.8 --order 256 --working-digits 40
    """
    model: dict[str, Any] = {"lam": lam, "gamma": gamma, "force": force, "potential": potential}
    if rotation is None:
        problem = hiprec_tori.Problem(omega, **model)
    elif omega != o.OMEGA:
        raise InputError("an orbit has a --rotation and no --omega; leave one out")
    else:
        from hiprec_tori.orbits.rotation import parse_rotation

        problem = hiprec_tori.StandardMap(**model, dof=parse_rotation(rotation).dof)
    with progress_bar() as progress:
        result = hiprec_tori.precision_study(
            problem,
            computation=computation,
            working_digits=working_digits,
            order=order,
            digits=digits,
            bounds=bounds,
            psi=psi,
            engine=engine,
            epsilon=epsilon,
            solver=solver,
            rotation=rotation,
            phase=phase,
            drift=drift,
            branch=branch,
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
