"""The fields of a record as JSON data and back, without loss. docs/files.md gives the format."""

import dataclasses
import math
import pkgutil
from collections.abc import Callable
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from flint import acb, arb

import hiprec_tori
from hiprec_tori.balls import encode as ball_text
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.results import RECORD_KINDS, Record

NUMERIC_DTYPES = "biufc"
_SAFE_INTEGER = 2**53  # what any JSON reader holds exactly


class UnknownContent(Exception):
    """Well-formed data with a kind or a field that this release does not have."""


def encode(value: Any, keep: Callable[[np.ndarray], str]) -> Any:
    """``value`` as JSON data. ``keep`` takes each array and returns a name for it."""
    match value:
        case arb():
            return {"ball": ball_text.encode(value)}
        case acb():
            return {"complex_ball": [ball_text.encode(value.real), ball_text.encode(value.imag)]}
        case np.generic() if value.dtype.kind in NUMERIC_DTYPES and value.itemsize <= 16:
            return encode(value.item(), keep)
        case None | bool() | str():
            return value
        case int():
            return value if abs(value) <= _SAFE_INTEGER else {"int": format(value, "x")}
        case float():
            return value if math.isfinite(value) else {"float": repr(value)}
        case complex():
            return {"complex": [encode(value.real, keep), encode(value.imag, keep)]}
        case Fraction():
            return {"fraction": [format(n, "x") for n in value.as_integer_ratio()]}
        case tuple() | list():
            return [encode(item, keep) for item in value]
        case dict() if all(isinstance(key, str) for key in value):
            return {"dict": {key: encode(item, keep) for key, item in value.items()}}
        case np.ndarray() if value.dtype.kind in NUMERIC_DTYPES:
            return {"array": keep(value)}
        case Exact():
            return {"exact": value.text}
        case StandardMap():
            return {"map": _map_arguments(value) | {"dof": value.dof}}
        case Problem():
            return {"problem": {"omega": [w.text for w in value.omega]} | _map_arguments(value.map)}
        case Record() if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value) if field.init]
            fields = {name: encode(getattr(value, name), keep) for name in names}
            return {"record": value.kind, "fields": fields}
    raise TypeError(f"a {type(value).__name__} cannot be stored")


def _map_arguments(model: StandardMap) -> dict[str, Any]:
    return {
        "lam": [factor.text for factor in model.lam],
        "gamma": model.gamma.text,
        "force": model.force and list(model.force),
        "potential": model.potential,
    }


def decode(node: Any, fetch: Callable[[str], np.ndarray]) -> Any:
    """The value that ``encode`` was given, with tuples for lists. ``fetch`` returns an array."""
    match node:
        case {"ball": str(text)}:
            return ball_text.decode(text)
        case {"complex_ball": [str(real), str(imaginary)]}:
            return acb(ball_text.decode(real), ball_text.decode(imaginary))
        case None | bool() | str() | int() | float():
            return node
        case list():
            return tuple(decode(item, fetch) for item in node)
        case {"int": str(text)}:
            return int(text, 16)
        case {"float": str(text)}:
            return float(text)
        case {"complex": [real, imaginary]}:
            return complex(decode(real, fetch), decode(imaginary, fetch))
        case {"fraction": [str(top), str(bottom)]}:
            return Fraction(int(top, 16), int(bottom, 16))
        case {"dict": dict(items)}:
            return {key: decode(item, fetch) for key, item in items.items()}
        case {"array": str(name)}:
            return fetch(name)
        case {"exact": str(text)}:
            return Exact(text)
        case {"map": dict(arguments)}:
            return StandardMap(**arguments)
        case {"problem": dict(arguments)}:
            return Problem(**arguments)
        case {"record": str(kind), "fields": dict(fields)}:
            build = _record_class(kind)
            if unknown := fields.keys() - {field.name for field in dataclasses.fields(build)}:
                raise UnknownContent(f"the field {min(unknown)!r} of {kind!r}")
            return build(**{name: decode(item, fetch) for name, item in fields.items()})
    raise ValueError("a value has no known form")


def _record_class(kind: str) -> Any:
    """Records register themselves when the ``results`` module of their package is imported."""
    if kind not in RECORD_KINDS:
        for package in pkgutil.iter_modules(hiprec_tori.__path__, "hiprec_tori."):
            if package.ispkg and find_spec(f"{package.name}.results"):
                import_module(f"{package.name}.results")
    if kind not in RECORD_KINDS:
        raise UnknownContent(f"results of kind {kind!r}")
    return RECORD_KINDS[kind]
