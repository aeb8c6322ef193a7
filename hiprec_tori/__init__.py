"""Breakdown of invariant tori of 2D and 4D standard maps, in ball arithmetic.

The names in ``__all__`` are the public API; every submodule is private. Each loads on first use.
"""

from importlib import import_module
from typing import Any

from hiprec_tori.version import __version__

_HOMES = {
    "InputError": "errors",
    "ComputationError": "errors",
    "StandardMap": "model.standard_map",
    "Problem": "model.problem",
    "Result": "results",
    "Estimate": "results",
    "to_mpmath": "balls.convert",
    "to_numpy": "balls.convert",
    "lindstedt_series": "lindstedt.series",
    "pade_approximant": "pade.approximant",
    "find_poles": "studies.poles",
    "invariant_torus": "newton.torus",
    "continue_torus": "newton.continuation",
    "approximants": "orbits.approximation",
    "iterate": "orbits.trajectory",
    "periodic_orbit": "orbits.orbit",
    "arnold_tongue": "orbits.tongue",
    "breakdown": "studies.breakdown",
    "precision_study": "studies.precision",
    "sweep": "studies.sweep",
    "reproduce": "studies.reproduce",
    "save": "storage.files",
    "load": "storage.files",
    "export_csv": "storage.tables",
    "read_coefficients": "storage.coefficients",
    "Checkpoint": "storage.checkpoint",
    "plot": "plots.figure",
}

__all__ = ["__version__"]
__all__.extend(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
