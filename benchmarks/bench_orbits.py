"""Periodic orbits, their proofs and Greene's method, beside shooting in mpmath."""

import json
import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import mpmath

from benchmarks.harness import Row, Run, run_command, timed
from hiprec_tori import Estimate, StandardMap, approximants, periodic_orbit
from hiprec_tori.orbits.limits import orbit_memory
from hiprec_tori.orbits.rotation import parse_rotation
from hiprec_tori.resources import GIB

GOLDEN = {q: f"{p}/{q}" for p, q in approximants("golden", count=30).approximants}
DAMPED: tuple[str, ...] = ("--epsilon", "0.9", "--lambda", "0.8")
SHOOTING_SECONDS = 10


def _orbit(rotation: str, *options: str) -> tuple[Run, dict[str, Any]]:
    run = run_command("orbit", "--rotation", rotation, *options, "--json")
    return run, json.loads(run.output)


def _memory(rotation: str, run: Run, digits: int, jacobian: bool) -> Row:
    estimate = orbit_memory(parse_rotation(rotation), digits, jacobian) / GIB
    case = f"memory estimate, orbit {rotation}, {digits} working digits{', proof' * jacobian}"
    met = abs(estimate / run.gib - 1) <= 0.3
    return Row(case, f"{estimate:.3f} GiB", f"{run.gib:.3f} GiB measured", "within 30%", met)


def _growth(quick: bool) -> Iterator[Row]:
    """At a fixed phase and precision, less what a period of 5 costs."""
    options = (*DAMPED, "--phase", "0", "--working-digits", "100")
    periods = (17711, 121393) if quick else (17711, 75025, 317811)
    idle, *runs = (_orbit(GOLDEN[q], *options)[0] for q in (5, *periods))
    span = math.log(periods[-1] / periods[0])
    for name, unit, field in (("time", "s", "seconds"), ("memory", "GiB", "gib")):
        costs = [max(getattr(run, field) - getattr(idle, field), 1e-9) for run in runs]
        power = math.log(costs[-1] / costs[0]) / span
        shown = ", ".join(f"{cost:.3g}" for cost in costs)
        case = f"orbit {name} against q = {', '.join(map(str, periods))}"
        yield Row(case, f"{shown} {unit}: q^{power:.2f}", "", "O(q): power ≤ 1.15", power <= 1.15)
    yield _memory(GOLDEN[periods[-1]], runs[-1], 100, jacobian=False)
    if not quick:
        for rotation in (GOLDEN[46368], "5842/17991,13581/17991"):
            fixed = ("--epsilon", "0.4", *options[2:], "--prove")
            yield _memory(rotation, _orbit(rotation, *fixed)[0], 100, jacobian=True)


def _targets(quick: bool) -> Iterator[Row]:
    run, result = _orbit(GOLDEN[987], *DAMPED, "--digits", "1000")
    yield Row("orbit 610/987, 1000 digits", str(run), "", "1000 digits", result["digits"] >= 1000)
    proofs = [("λ = 0.8", GOLDEN[987 if quick else 10946], DAMPED)]
    if not quick:
        proofs += [
            ("λ = 1", GOLDEN[10946], DAMPED[:2]),
            ("λ = 0.8", "465/1432,1081/1432", ("--epsilon", "0.639", *DAMPED[2:])),
        ]
    for label, rotation, options in proofs:
        run, result = _orbit(rotation, *options, "--prove")
        met = result["proved"] and run.seconds <= 60
        yield Row(f"proof of {rotation}, ε = {options[1]}, {label}", str(run), "", "60 s", met)
    if not quick:
        run, result = _orbit(GOLDEN[832040], *DAMPED)
        met = result["digits"] >= 60 and run.seconds <= 120 and run.gib <= 4
        yield Row(f"orbit {GOLDEN[832040]}, 60 digits", str(run), "", "120 s, 4 GiB", met)


def _shoot(p: int, q: int, guess: tuple[Any, Any]) -> tuple[Any, Any]:
    """(y₀, μ) of the orbit through x₀ = 0 at ε = 0.9, λ = 0.8, by mpmath's findroot."""
    lam, epsilon = mpmath.mpf("0.8"), mpmath.mpf("0.9")

    def miss(start: Any, mu: Any) -> tuple[Any, Any]:
        y, x = start, mpmath.mpf(0)
        for _ in range(q):
            y = lam * y + mu + epsilon * mpmath.sin(x)
            x += y
        return y - start, x - 2 * mpmath.pi * p

    return tuple(mpmath.findroot(miss, guess))


def _shooting(quick: bool) -> Iterator[Row]:
    """Shooting at 60 digits, until it fails or a period takes too long."""
    rotations = approximants("golden", count=16 if quick else 29).approximants[2:]
    for label, warm in (("the integrable guess", False), ("the previous approximant", True)):
        reached, ending, root = None, "the end of the list", None
        with mpmath.workdps(60):
            for (p, q), (_, following) in pairwise(rotations):
                advance = 2 * mpmath.pi * p / q
                guess = root if warm and root else (advance, advance / 5)
                try:
                    seconds, root = timed(partial(_shoot, p, q, guess))
                except (ValueError, ZeroDivisionError):
                    ending = f"failure at q = {q}"
                    break
                reached = (p, q, seconds)
                if seconds > SHOOTING_SECONDS:
                    ending = f"the time limit, before q = {following}"
                    break
        p, q, seconds = reached or (*rotations[0], math.nan)
        options = {"rotation": (p, q), "epsilon": "0.9", "phase": 0, "working_digits": 80}
        ours, _ = timed(partial(periodic_orbit, StandardMap(lam="0.8"), **options), 2)
        yield Row(
            f"orbit {p}/{q} with multipliers, beside findroot from {label}",
            f"{ours:.3g} s",
            f"{seconds:.3g} s; stopped by {ending}",
        )


def _greene(quick: bool) -> Iterator[Row]:
    # Frequency, λ, and the known threshold with the uncertainty of its last digit.
    cases = [("golden", "1", 0.971635406, 5e-10), ("golden", "0.8", 0.9731082, 5e-8)]
    for omega, lam, known, unit in cases + [("spiral", "0.8", 0.75998, 1e-5)] * (not quick):
        run, (value, lower, upper) = _threshold(omega, lam)
        met = abs(value - known) <= unit and upper - lower <= 2 * unit and run.seconds <= 60
        found = f"{Estimate(value, lower, upper)}; {run}"
        yield Row(f"Greene, {omega}, λ = {lam}", found, "", f"{known} in 60 s", met)
    if not quick:
        run, (_, lower, upper) = _threshold("omega_s", "0.8")
        met = upper - lower <= 0.02 and run.seconds <= 600
        found = f"{lower:.4f}–{upper:.4f}; {run}"
        yield Row("Greene, omega_s, λ = 0.8", found, "paper: 0.64–0.71", "0.02 wide in 600 s", met)


def _threshold(omega: str, lam: str) -> tuple[Run, list[float]]:
    options = ("--method", "greene", "--omega", omega, "--lambda", lam, "--json")
    run = run_command("breakdown", *options)
    estimate = json.loads(run.output)["greene"]
    return run, [estimate[key] for key in ("value", "lower", "upper")]


def run(quick: bool) -> Iterator[Row]:
    """The rows of this area."""
    for part in (_growth, _targets, _shooting, _greene):
        yield from part(quick)
