"""``hiprec-tori approximants``."""

from typing import Annotated

from typer import Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver


def command(
    omega: o.Omega = o.OMEGA,
    count: Annotated[int, Option("--count", help="How many approximants.")] = 15,
    max_mode: Annotated[
        str | None,
        Option("--max-mode", help="Also find the Diophantine constant for |m| up to this."),
    ] = None,
    tau: Annotated[
        str | None, Option("--tau", help="Diophantine exponent. Default: the number of angles.")
    ] = None,
    digits: o.Digits = o.DIGITS,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Continued-fraction or Jacobi-Perron approximants of a frequency."""
    result = hiprec_tori.approximants(omega, count=count, max_mode=max_mode, tau=tau, digits=digits)
    deliver(result, json, out, plot, csv)
