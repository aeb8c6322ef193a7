"""Options that several commands share, with their defaults."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from hiprec_tori.errors import InputError


def _writable(path: Path | None) -> Path | None:
    """Fail before the computation, not after it."""
    if path is not None:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: its folder is missing or read-only")
    return path


def _picture(path: Path | None) -> Path | None:
    if path is not None:
        from hiprec_tori.plots.figure import check_format

        check_format(path)
    return _writable(path)


Omega = Annotated[
    str,
    Option(
        "--omega",
        help="Frequency in turns: golden, spiral, omega_s, omega_u, omega_tau, omega_g, omega_a, "
        "omega_c, or one formula per degree of freedom.",
    ),
]
Lambda = Annotated[
    str, Option("--lambda", help="Conformal factor in (0, 1]: one, or one per degree of freedom.")
]
Gamma = Annotated[str, Option("--gamma", help="Coupling of the 4D map.")]
Force = Annotated[
    str | None,
    Option(
        "--force",
        help="Trigonometric polynomial in x (and z, gamma), one per degree of freedom. "
        "Default: the paper's.",
    ),
]
Potential = Annotated[str | None, Option("--potential", help="W, for the force grad W.")]
Epsilon = Annotated[str, Option("--epsilon", help="Perturbing parameter.")]
Rotation = Annotated[str, Option("--rotation", help="p/q, or p1/q,p2/q for a 4D map.")]
Digits = Annotated[int, Option("--digits", help="Correct digits wanted.")]
OptionalDigits = Annotated[
    int | None, Option("--digits", help="Correct digits wanted. Default: what the job needs.")
]
WorkingDigits = Annotated[
    int | None,
    Option("--working-digits", help="Pin the working precision; the result says what survived."),
]
Order = Annotated[
    int | None, Option("--order", help="Highest power of epsilon. Default: 256 in 2D, 64 in 4D.")
]
SavedSeries = Annotated[
    Path | None, Option("--from", help="Use the series that 'series --out' saved in this file.")
]
Psi = Annotated[
    str | None, Option("--psi", help="Where to evaluate the hull, per angle. Default: 1.")
]
Engine = Annotated[str, Option("--engine", help="auto, flint or ntt.")]
Bounds = Annotated[str, Option("--bounds", help="certified, or estimated (faster, no proof).")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Out = Annotated[Path | None, Option("--out", help="Save the result.", callback=_writable)]
Plot = Annotated[
    Path | None, Option("--plot", help="Draw the result: PNG, PDF or SVG.", callback=_picture)
]
Csv = Annotated[Path | None, Option("--csv", help="Export the tables as CSV.", callback=_writable)]
CheckpointFile = Annotated[
    Path | None,
    Option(
        "--checkpoint",
        help="Keep the state in this file, and resume from it if it exists.",
        callback=_writable,
    ),
]

OMEGA, LAMBDA, GAMMA, DIGITS = "golden", "1", "0.01", 60
