"""A sweep's thresholds, or its other headline numbers, against the swept parameter."""

import math
from collections import defaultdict
from typing import Any

from flint import arb
from matplotlib.figure import Figure

from hiprec_tori.errors import InputError
from hiprec_tori.model.exact import exact
from hiprec_tori.plots.style import COLOURS, literal, panels
from hiprec_tori.results import Estimate
from hiprec_tori.studies.results import METHOD_TITLES, Sweep

_SYMBOLS = {"lambda": "λ", "gamma": "γ", "omega": "ω", "epsilon": "ε", "psi": "ψ"}
_MARKERS = "osD^v<>"


def draw(result: Sweep) -> Figure:
    """The option with the most values runs along x; the others tell the curves apart."""
    grid = result.settings["grid"]
    axis = max(reversed(grid), key=lambda key: len(grid[key]))
    others = [key for key in grid if key != axis and len(grid[key]) > 1]
    numbers = _numbers(grid[axis]) if axis != "omega" else None
    places = dict(zip(grid[axis], numbers or range(len(grid[axis])), strict=True))

    curves: dict[tuple[str, str], list[tuple[float, Estimate]]] = defaultdict(list)
    for case in result.cases:
        family = ", ".join(_setting(key, case.parameters[key]) for key in others)
        for name, estimate in _drawn(case.values).items():
            curves[name, family].append((places[case.parameters[axis]], estimate))
    if not curves:
        raise InputError("this sweep's rows hold no numbers to draw; plot its cases with show")

    names = list(dict.fromkeys(name for name, _ in curves))
    families = list(dict.fromkeys(family for _, family in curves))
    fixed = [_setting(*item) for item in result.settings["options"].items()]
    figure, (panel,) = panels(", ".join([f"Sweep of {result.settings['command']}", *fixed]))
    for (name, family), points in curves.items():
        points.sort(key=lambda point: point[0])
        shade = families.index(family) if others else names.index(name)
        shift = 0 if numbers else 0.08 * (names.index(name) - (len(names) - 1) / 2)
        panel.errorbar(
            [x + shift for x, _ in points],
            [e.value for _, e in points],
            [
                [_bar(e.value - e.lower) for _, e in points],
                [_bar(e.upper - e.value) for _, e in points],
            ],
            fmt=_MARKERS[names.index(name) % len(_MARKERS)] + "-" * bool(numbers),
            color=COLOURS[shade % len(COLOURS)],
            capsize=3,
            label=literal(", ".join(filter(None, (METHOD_TITLES.get(name, name), family)))),
        )
    if failed := [
        places[case.parameters[axis]] for case in result.cases if case.status == "failed"
    ]:
        where = panel.get_xaxis_transform()
        panel.plot(
            failed, [0.03] * len(failed), "x", color="black", transform=where, label="failed"
        )
    if numbers is None:
        labels = [literal(str(value)[:30]) for value in places]
        panel.set_xticks(list(places.values()), labels, rotation=20, ha="right")
        panel.set_xlim(-0.5, len(places) - 0.5)
    elif min(numbers) > 0 and max(numbers) >= 50 * min(numbers):
        panel.set_xscale("log")
    thresholds = set(names) <= {*METHOD_TITLES, "threshold"}
    panel.set_xlabel(_SYMBOLS.get(axis, axis))
    panel.set_ylabel("breakdown threshold ε (estimated)" if thresholds else ", ".join(names))
    panel.legend(ncols=1 + len(curves) // 8)
    return figure


def _setting(key: str, value: Any) -> str:
    return f"{_SYMBOLS.get(key, key)} = {value}"


def _numbers(values: tuple[Any, ...]) -> list[float] | None:
    try:
        return [float(exact(value)) for value in values]
    except InputError:
        return None


def _bar(length: float) -> float:
    return max(length, 0.0) if math.isfinite(length) else math.nan


def _drawn(values: dict[str, Any]) -> dict[str, Estimate]:
    """Every method's threshold; otherwise the row's first quantity, by component."""
    if methods := {name: value for name, value in values.items() if name in METHOD_TITLES}:
        return methods
    name, value = next(iter(values.items()), ("", None))
    parts = value if isinstance(value, tuple) else (value,)
    return {
        name + f" {place}" * (len(parts) > 1): (
            part if isinstance(part, Estimate) else Estimate(*[float(part)] * 3)
        )
        for place, part in enumerate(parts)
        if isinstance(part, Estimate | arb | int | float)
    }
