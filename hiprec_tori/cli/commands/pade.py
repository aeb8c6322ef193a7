"""``hiprec-tori pade``: the Padé approximant of any power series."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hiprec_tori
from hiprec_tori.cli import options as o
from hiprec_tori.cli.output import deliver, progress_bar
from hiprec_tori.errors import InputError


def command(
    file: Annotated[Path, Argument(help="Coefficients from order 0: one a line, or a table.")],
    degrees: Annotated[
        str | None,
        Option("--degrees", help="M,N of numerator and denominator. Default: near diagonal."),
    ] = None,
    log: Annotated[
        bool, Option("--log", help="Approximate f'/f, whose residues are branch exponents.")
    ] = False,
    column: Annotated[
        str | None, Option("--column", help="The column to read, if the table has several.")
    ] = None,
    digits: o.Digits = o.DIGITS,
    working_digits: o.WorkingDigits = None,
    json: o.Json = False,
    out: o.Out = None,
    plot: o.Plot = None,
    csv: o.Csv = None,
) -> None:
    """Padé approximant of any series, with certified poles."""
    coefficients = hiprec_tori.read_coefficients(file, column=column)
    if any(path is not None and path.exists() and path.samefile(file) for path in (out, plot, csv)):
        raise InputError(f"that would overwrite {file}; name another file")
    with progress_bar() as progress:
        result = hiprec_tori.pade_approximant(
            coefficients,
            degrees=degrees,
            log=log,
            digits=digits,
            working_digits=working_digits,
            progress=progress,
        )
    deliver(result, json, out, plot, csv)
