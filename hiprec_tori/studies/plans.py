"""A sweep's plan: a TOML file or a dict, checked and expanded into cases."""

import hashlib
import inspect
import itertools
import json
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

import hiprec_tori
from hiprec_tori.disk import PathName, read_text
from hiprec_tori.errors import InputError, check_choice, check_integer, quoted, suggestion
from hiprec_tori.model.exact import exact, formula_text
from hiprec_tori.model.expressions import fraction_text

MAX_CASES = 100_000

FUNCTIONS = {
    "series": "lindstedt_series",
    "poles": "find_poles",
    "pade": "pade_approximant",
    "torus": "invariant_torus",
    "continuation": "continue_torus",
    "approximants": "approximants",
    "iterate": "iterate",
    "orbit": "periodic_orbit",
    "tongue": "arnold_tongue",
    "breakdown": "breakdown",
    "precision": "precision_study",
}
MAP_KEYS = ("lambda", "gamma", "force", "potential")
_SPELLINGS = {
    "lam": "lambda",
    "λ": "lambda",
    "γ": "gamma",
    "ω": "omega",
    "ε": "epsilon",
    "ψ": "psi",
}
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u3000", '"""\'\'--  ')


def subject_keys(command: str) -> tuple[str, ...]:
    """The keys that describe what the command's function takes first."""
    if command in ("iterate", "orbit", "tongue"):
        return MAP_KEYS
    special = {"pade": ("file", "column"), "approximants": ("omega",)}
    return special.get(command, ("omega", *MAP_KEYS))


def parameters_of(command: str) -> dict[str, inspect.Parameter]:
    """The keyword options of the command's function."""
    signature = inspect.signature(getattr(hiprec_tori, FUNCTIONS[command]))
    return {name: p for name, p in signature.parameters.items() if p.kind is p.KEYWORD_ONLY}


@dataclass(frozen=True)
class Plan:
    """A command, its fixed options, and the values of each option that varies."""

    command: str
    options: dict[str, Any]
    grid: dict[str, list[Any]]

    def points(self) -> list[dict[str, Any]]:
        """Every combination of the grid's values; the last option varies fastest."""
        combinations = itertools.product(*self.grid.values())
        return [dict(zip(self.grid, values, strict=True)) for values in combinations]

    def file_name(self, point: dict[str, Any]) -> str:
        """A name that depends on the case's inputs alone, so that a grid can be extended."""
        options = self.options | point
        if "file" in options:
            options["file"] = read_text(options["file"])
        digest = hashlib.sha256(json.dumps(options, sort_keys=True).encode()).hexdigest()
        return f"{self.command}-{digest[:16]}.tori"


def read_plan(source: PathName | Mapping[str, Any]) -> Plan:
    """The plan in a TOML file, or in a dict of the same shape."""
    if isinstance(source, Mapping):
        return _plan(source, Path.cwd())
    text = read_text(source)
    try:
        return _plan(_parse(text), Path(source).resolve().parent)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    text = re.sub(r"(?m)^\s*?```\w*$", "", text.translate(_TYPOGRAPHY))
    text = re.sub(r"(?m)^([ \t]*)([λγωεψ])(?=\s*=)", r'\1"\2"', text)
    try:
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise InputError(
            f"{error}{line and f' in {quoted(line)}'}. Write each option once as key = value, "
            'with quotes around words and formulas ("golden", "1/3") and a point in decimals'
        ) from None


def _normalised(table: Any, where: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table of keys and values")
    result = {}
    for written, value in table.items():
        key = str(written).strip().lower().lstrip("-").replace("-", "_")
        if (key := _SPELLINGS.get(key, key)) in result:
            raise InputError(f"{key} is given twice")
        result[key] = value
    return result


def _plan(source: Mapping[str, Any], home: Path) -> Plan:
    options = _normalised(source, "the plan")
    if "command" not in options:
        near = [key for key in options if suggestion(key, ["command"]).startswith("did")]
        if near:
            raise InputError(f"unknown key {quoted(near[0])}; did you mean 'command'?")
        raise InputError('no command is named; start with a line such as command = "breakdown"')
    command = check_choice(options.pop("command"), "command", FUNCTIONS)
    grid = _normalised(options.pop("grid", {}), "[grid]")
    parameters = parameters_of(command)
    known = [
        *subject_keys(command),
        *(p for p in parameters if p not in ("progress", "checkpoint")),
    ]
    for key in options | grid:
        if key not in known:
            raise InputError(
                f"unknown key {quoted(key)} for {command}; {suggestion(key, [*known, 'grid'])}"
            )
        if key in options and key in grid:
            raise InputError(f"{key} is both fixed and under [grid]; keep one")
    if not grid:
        raise InputError("nothing varies; list values under [grid], as in lambda = [0.8, 0.9]")
    needed = [name for name, p in parameters.items() if p.default is p.empty]
    for key in needed + ["file"] * (command == "pade"):
        if key not in options | grid:
            raise InputError(f"{command} needs a value for {key}")

    def value(key: str, written: Any) -> Any:
        return str(home / str(written)) if key == "file" else _plain(key, written)

    axes = {key: _axis(key, values) for key, values in grid.items()}
    if (count := math.prod(map(len, axes.values()))) > MAX_CASES:
        raise InputError(f"the grid has {count} cases and the limit is {MAX_CASES}; split it")
    return Plan(
        command,
        {key: value(key, written) for key, written in options.items()},
        {key: list(dict.fromkeys(value(key, v) for v in values)) for key, values in axes.items()},
    )


def _axis(key: str, values: Any) -> list[Any]:
    """The values of a list, of one value, or of ``{from, to, step}`` with both ends included."""
    if not isinstance(values, Mapping):
        listed = (
            list(values)
            if hasattr(values, "__iter__") and not isinstance(values, str)
            else [values]
        )
        if not listed:
            raise InputError(f"{key} has no values under [grid]")
        return listed
    span = _normalised(values, key)
    if sorted(span) != ["from", "step", "to"]:
        raise InputError(f"write a range of {key} as {{from = 0.5, to = 1, step = 0.1}}")
    start, step, stop = (exact(span[name], f"{key}.{name}").rational for name in sorted(span))
    if start is None or stop is None or not step or (stop - start) / step < 0:
        raise InputError(
            f"the range of {key} needs decimals or fractions, and a step toward its end"
        )
    count = check_integer(
        (stop - start) // step + 1, f"the number of values of {key}", 1, MAX_CASES
    )
    return [start + n * step for n in range(count)]


def _plain(key: str, value: Any) -> bool | int | str:
    """A value as the command line would take it, in one spelling: 0.80 and 8e-1 are "0.8"."""
    if isinstance(value, bool):
        return value
    if isinstance(value, list | tuple):
        return ",".join(str(_plain(key, item)) for item in value)
    if isinstance(value, Mapping):
        raise InputError(f"{key} cannot be a table; ranges go under [grid]")
    try:
        text = value.strip() if isinstance(value, str) else formula_text(value)
        if isinstance(value, Integral) or re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text, re.I):
            number = exact(text).rational or Fraction(0)
            whole = number.denominator == 1 and abs(number) < 2**63
            return int(number) if whole else fraction_text(number)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return text
