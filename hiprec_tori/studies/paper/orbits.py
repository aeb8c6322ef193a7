"""The paper's periodic orbits, Arnold tongues and residues."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product

from hiprec_tori.errors import ComputationError
from hiprec_tori.model.exact import exact, exact_vector
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import StandardMap
from hiprec_tori.orbits.approximation import approximants
from hiprec_tori.orbits.continuation import Sketch
from hiprec_tori.orbits.greene import greene_threshold
from hiprec_tori.orbits.orbit import periodic_orbit
from hiprec_tori.orbits.refinement import Equations
from hiprec_tori.orbits.results import GreeneThreshold, Orbit
from hiprec_tori.orbits.rotation import parse_rotation
from hiprec_tori.orbits.section import Section
from hiprec_tori.orbits.selection import by_pin, looks_stable
from hiprec_tori.orbits.tongue import arnold_tongue
from hiprec_tori.progress import silent
from hiprec_tori.results import Estimate, cell_text
from hiprec_tori.studies.paper.frame import (
    AGREES,
    DIFFERS,
    ERRATUM,
    NEW,
    Item,
    Picture,
    Run,
    against_printed,
    against_range,
)
from hiprec_tori.studies.results import Comparison

Rows = Iterator[Comparison | Picture]
_LAMBDA = "0.8"
_EPSILON_UNIT = 0.001
_PINS = ("0", "pi")

# p, q, ε_c, μ
_TABLE_2D = {
    "golden": """
        2 3 1.384 0.82796; 3 5 1.185 0.75105; 5 8 1.123 0.78265; 8 13 1.028 0.76804;
        13 21 1.004 0.77153; 21 34 0.992 0.77043; 34 55 0.984 0.77090; 55 89 0.970 0.77090;
        89 144 0.946 0.77121; 144 233 0.945 0.77119; 233 377 0.975 0.77088;
        377 610 0.976 0.77086; 610 987 0.973 0.77089""",
    "spiral": """
        3 4 1.156 0.924791; 37 49 0.787 0.935855; 40 53 0.779 0.935884; 77 102 0.774 0.935981;
        271 359 0.753 0.936199; 619 820 0.758 0.936139""",
}
# p₁, p₂, q, ε, y, x, w, z, μ₁, μ₂. The paper pads w and z with a zero after three digits.
_TABLE_4D = {
    "omega_s": """
        1 2 3 0.152 2.1414 3.0828 4.24 0.069 0.4191 0.8374;
        3 7 9 0.934 2.3460 3.0916 4.33 3.23 0.4238 0.9463;
        12 28 37 0.516 1.8524 6.2093 5.05 0.128 0.4097 0.9427;
        37 86 114 0.541 1.8433 6.2090 5.05 0.126 0.4098 0.9395;
        151 351 465 0.704 1.7718 6.2057 4.39 3.22 0.4078 0.9367;
        465 1081 1432 0.639 1.7992 6.2083 5.12 0.131 0.4090 0.9378""",
    "omega_g": """
        4 5 6;
        4 5 7 0.687 3.5559 3.1517 4.78 0.099 0.7175 0.8885;
        5 6 8 1 4.3064 0.0812 4.23 3.22 0.7802 0.9205;
        18 22 29 0.722 4.1431 0.0730 5.17 0.131 0.7764 0.9387;
        63 77 102 0.726 4.1225 0.0718 5.16 0.130 0.7728 0.9365;
        131 160 212;
        411 502 665 0.719 4.1076 0.0669 4.38 3.23 0.7734 0.9365""",
}
_COLUMNS = ("y", "x", "w", "z", "μ1", "μ2")


def _rows(table: str, dof: int) -> list[tuple[tuple[int, ...], list[str]]]:
    rows = [row.split() for row in table.split(";")]
    return [(tuple(map(int, row[: dof + 1])), row[dof + 1 :]) for row in rows]


def _verdict(agrees: bool) -> str:
    return AGREES if agrees else DIFFERS


def _listed(omega: str, rotations: list[tuple[int, ...]]) -> Comparison:
    found = approximants(omega, count=20).approximants
    ours = found[found.index(rotations[0]) :][: len(rotations)]
    periods = [", ".join(str(row[-1]) for row in rows) for rows in (rotations, ours)]
    name = f"approximants of {omega} (periods shown)"
    return Comparison(name, periods[0], periods[1], _verdict(list(ours) == rotations))


def _pinned(rotation: tuple[int, ...], epsilon: object, phase: object) -> Orbit:
    model = StandardMap(lam=_LAMBDA, dof=len(rotation) - 1)
    return periodic_orbit(
        model, rotation=rotation, epsilon=epsilon, pin="paper", phase=phase, digits=15, prove=True
    )


def _last_stable(rotation: tuple[int, ...], phase: tuple[str, ...]) -> float:
    """The largest ε, to three decimals, at which the pinned orbit near this phase is stable."""
    model = StandardMap(lam=_LAMBDA, dof=len(phase))
    section = Section(Equations(model, parse_rotation(rotation), exact("0.01")), silent)
    sketch = by_pin(section, exact_vector(phase, "phase")).start
    assert isinstance(sketch, Sketch)
    for step in (0.01, _EPSILON_UNIT):  # stability may be lost and regained on the way
        here, unstable = sketch, 0
        with suppress(ComputationError):
            while unstable < 30 and here.system.spectral_radius() < 1e4:
                here = section.family.move(here, here.epsilon + step)
                sketch, unstable = (here, 0) if looks_stable(here) else (sketch, unstable + 1)
    return round(sketch.epsilon, 3)


def _row_2d(rotation: tuple[int, ...], epsilon: str, mu: str) -> Rows:
    """The row is that of a pinned orbit, whose start lies near 0 or near π."""
    name = "{}/{}".format(*rotation)
    orbits = {phase: _pinned(rotation, epsilon, phase) for phase in _PINS}
    phases = [phase for phase in _PINS if orbits[phase].stable] or _PINS
    limits = [(_last_stable(rotation, (phase,)), phase) for phase in phases]
    limit, phase = min(limits, key=lambda found: abs(found[0] - float(epsilon)))
    note = "the largest ε at which an orbit with the paper's condition is stable"
    yield against_printed(f"{name}: ε_c", epsilon, limit, note=note)
    # ε is printed to three decimals, so μ is known only over that range of ε.
    low, middle, high = sorted(
        float(_pinned(rotation, f"{epsilon}+{n * _EPSILON_UNIT}", phase).drift[0])
        for n in (-1, 0, 1)
    )
    yield against_printed(f"{name}: μ", mu, Estimate(middle, low, high))


def _greene(run: Run, omega: str, quick_period: int) -> GreeneThreshold:
    problem, period = Problem(omega, lam=_LAMBDA), quick_period if run.quick else None
    compute = partial(greene_threshold, problem, max_period=period, progress=run.progress)
    return run.cached(f"greene-{omega}-{_LAMBDA}", compute)


def _table_2d(run: Run) -> Rows:
    yield Comparison("period after 89", "44", "144", ERRATUM, "89/44 is a misprint of 89/144")
    for omega, printed in (("golden", "0.973"), ("spiral", "0.758")):
        rows = _rows(_TABLE_2D[omega], 1)
        yield _listed(omega, [rotation for rotation, _ in rows])
        for rotation, cells in rows[:3] if run.quick else rows:
            run.progress(f"orbit of period {rotation[-1]}", 0.5)
            yield from _row_2d(rotation, *cells)
        threshold = _greene(run, omega, 1000)
        note = "the paper reads one orbit of one tongue; here residues are maximised over each"
        yield against_printed(f"threshold, {omega}", printed, threshold.estimate, note=note)
        yield Picture(omega, threshold)


def _figure_2d(run: Run) -> Rows:
    model = StandardMap(lam=_LAMBDA)
    for rotation, epsilon in (((610, 987), "0.973"), ((619, 820), "0.758")):
        orbit = _pinned(rotation, epsilon, None)
        name = f"{orbit.settings['rotation']} at ε = {epsilon} is stable"
        yield Comparison(name, "yes", cell_text(orbit.stable), _verdict(bool(orbit.stable)))
        yield Picture(str(rotation[1]), orbit)
    owner = "s − 1" if (12, 37) in approximants("s-1").approximants else "neither"
    yield Comparison("12/37 approximates", "1/s", owner, ERRATUM, "1/s is 0.7549; 12/37 is 0.3243")
    weak = arnold_tongue(model, rotation="12/37", epsilon="0.001,0.01", digits=15).sections
    slope = weak[1].log_width()[0] - weak[0].log_width()[0]
    yield against_printed("the 12/37 tongue's width is ε to the power", "37.00", slope)
    values = f"0:0.9:{4 if run.quick else 19}"
    yield Picture("tongue", arnold_tongue(model, rotation="12/37", epsilon=values, digits=15))


def _values(orbit: Orbit) -> list[float]:
    y, x, w, z = map(float, orbit.start)
    return [y, x % math.tau, w, z % math.tau, *map(float, orbit.drift)]


def _row_4d(rotation: tuple[int, ...], printed: list[str]) -> Rows:
    epsilon, *cells = printed
    phase, note = (cells[1], cells[3]), ""
    orbit = _pinned(rotation, epsilon, phase)
    miss = float(cells[0]) - _values(orbit)[0]
    if abs(miss) > 1e-4:  # y has more decimals than ε, and so tells where in its last unit ε was
        rise = (
            _values(_pinned(rotation, f"{epsilon}+{_EPSILON_UNIT}", phase))[0] - _values(orbit)[0]
        )
        fitted = f"{float(epsilon) + _EPSILON_UNIT * max(-1, min(1, miss / rise)):.5f}"
        orbit, note = _pinned(rotation, fitted, phase), f"at ε = {fitted}, fitted to this y"
    for name, cell, value in zip(_COLUMNS, cells, _values(orbit), strict=True):
        yield against_printed(f"q = {rotation[-1]}: {name}", cell, value, note=note * (name == "y"))
    note = f"the largest multiplier has modulus {abs(complex(orbit.multipliers[0])):.4f}"
    stable = bool(orbit.stable)
    yield Comparison(
        f"q = {rotation[-1]}: stable", "yes", cell_text(stable), _verdict(stable), note
    )


def _blank_row(rotation: tuple[int, ...]) -> Rows:
    epsilon, phase = max((_last_stable(rotation, x), x) for x in product(_PINS, repeat=2))
    orbit, how = _pinned(rotation, epsilon, phase), "the paper's condition"
    if not orbit.stable:
        how = "no orbit with the paper's condition is stable, so the default orbit of the tongue"
        model = StandardMap(lam=_LAMBDA, dof=2)
        for epsilon in (n / 10 for n in range(8, 0, -1)):
            orbit = periodic_orbit(model, rotation=rotation, epsilon=epsilon, digits=15, prove=True)
            if orbit.stable:
                break
    values = ", ".join(f"{x:.4f}" for x in _values(orbit))
    note = f"{how}; proved: {cell_text(orbit.proved)}; stable: {cell_text(orbit.stable)}"
    name = f"q = {rotation[-1]}: ε; {', '.join(_COLUMNS)}"
    yield Comparison(name, "-", f"{epsilon}; {values}", NEW, note)


def _table_4d(omega: str, run: Run) -> Rows:
    rows = _rows(_TABLE_4D[omega], 2)
    yield _listed(omega, [rotation for rotation, _ in rows])
    if omega == "omega_s":
        yield Comparison("λ2", "0.7", _LAMBDA, ERRATUM, "the rows close only with λ2 = 0.8")
    for rotation, printed in rows[:3] if run.quick else rows:
        run.progress(f"orbit of period {rotation[-1]}", 0.5)
        yield from _row_4d(rotation, printed) if printed else _blank_row(rotation)


def _figure_4d(run: Run) -> Rows:
    model, values = StandardMap(lam=_LAMBDA, dof=2), f"0:0.934:{2 if run.quick else 11}"
    compute = partial(arnold_tongue, model, rotation=(3, 7, 9), epsilon=values, digits=15)
    tongue = run.cached("tongue-3-7-9", partial(compute, progress=run.progress))
    for i, (mu, edges) in enumerate(
        zip(("0.4238", "0.9463"), tongue.sections[-1].drift, strict=True), 1
    ):
        low, high = map(float, edges)
        name = f"the tabulated μ{i} lies in the (3, 7, 9) tongue at ε = 0.934"
        yield Comparison(name, mu, f"{low:.4f}–{high:.4f}", _verdict(low < float(mu) < high))
    yield Picture("tongue", tongue)
    threshold = _greene(run, "omega_s", 500)
    ours = (threshold.estimate.lower, threshold.estimate.upper)
    note = "the paper's range is that of the Padé poles, within which it sees residues blow up"
    yield against_range("threshold, omega_s", (0.64, 0.71), ours, note=note)
    yield Picture("residues", threshold)


def _diophantine(run: Run) -> Rows:
    check = approximants("omega_g", count=1, max_mode=10**6)
    holds = check.constant is not None and check.constant > 0
    ours = f"ν = {cell_text(check.constant, 6)} for τ = 2"
    yield Comparison("omega_g is Diophantine up to |m| = 1e6", "yes", ours, _verdict(holds))


ITEMS = (
    Item("diophantine", "The Diophantine condition for omega_g", _diophantine),
    Item("orbits-2d", "Figure: stable 2D orbits and the 12/37 tongue", _figure_2d),
    Item("greene-2d", "Table: critical parameters of 2D periodic orbits", _table_2d),
    Item("tongue-4d", "Figure: the (3, 7, 9) tongue and the residues for omega_s", _figure_4d),
    Item("orbits-omega-s", "Table: 4D orbits approximating omega_s", partial(_table_4d, "omega_s")),
    Item("orbits-omega-g", "Table: 4D orbits approximating omega_g", partial(_table_4d, "omega_g")),
)
