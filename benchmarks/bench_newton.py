"""Newton's method: its targets, the cost of one step, and the estimate of its memory."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from benchmarks.harness import Row, run_command, run_python, timed
from hiprec_tori.balls.precision import bits_for
from hiprec_tori.model.exact import exact
from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.continuation import continue_torus
from hiprec_tori.newton.grid import FloatGrid
from hiprec_tori.newton.iteration import SOLVERS
from hiprec_tori.newton.limits import peak_memory
from hiprec_tori.newton.solver import Guess, integrable
from hiprec_tori.resources import GIB, thread_count
from hiprec_tori.studies.paper import newton as paper

_THRESHOLD = """
import json, sys
from hiprec_tori import Problem
from hiprec_tori.newton.sobolev import sobolev_threshold
omega, lam, grid = sys.argv[1:]
result = sobolev_threshold(Problem(omega, lam=lam), max_grid=int(grid) or None)
print(json.dumps(result.to_json() | {"text": str(result.estimate)}))
"""
_GREENE = {"0.8": 0.9731082, "1": 0.971635406}
_LAST_IN_PAPER = 0.65625


def _step_cost(problem: Problem, solver: str, points: int) -> tuple[float, float]:
    """Seconds for one step with its error, and for one real FFT of the same grid."""
    method, shape = SOLVERS[solver], (round(points ** (1 / problem.dof)),) * problem.dof
    grid = FloatGrid(problem, shape)

    def step(guess: Guess) -> Guess:
        error = method.invariance_error(grid, guess)
        return guess.corrected(grid, *method.correction(grid, guess, error))

    start = step(replace(integrable(method, grid), epsilon=exact("0.3")))
    values = np.random.default_rng(0).normal(size=shape)
    bare, _ = timed(lambda: fft.rfftn(values, workers=thread_count()), repeats=7)
    return timed(lambda: step(start), repeats=2)[0], bare


def _steps(quick: bool) -> Iterator[Row]:
    powers = (14, 16) if quick else (16, 18, 20, 22)
    for omega, lam, solver in (
        ("golden", "0.8", "hull"),
        ("omega_s", "0.8", "hull"),
        ("omega_s", "0.8,0.7", "hull"),
        ("omega_s", "0.8", "embedding"),
    ):
        problem, seconds = Problem(omega, lam=lam), []
        name = f"{solver} step, {2 * problem.dof}D, λ = {lam}"
        for power in powers:
            step, bare = _step_cost(problem, solver, 2**power)
            seconds.append((step, bare))
            cost = f"{step:.3g} s = {step / bare:.0f} FFTs"
            yield Row(f"{name}, L = 2^{power}", cost, f"one FFT: {bare:.2g} s")
        # Leaving the caches slows the bare FFT too, so its growth is the yardstick.
        ours, theirs = np.polyfit(powers, np.log2(seconds), 1)[0]
        met = None if quick else bool(ours < theirs + 0.1)
        yield Row(f"{name}: growth", f"L^{ours:.2f}", f"FFT: L^{theirs:.2f}", "as the FFT", met)


def _memory(quick: bool) -> Iterator[Row]:
    idle = run_command("torus", "--epsilon", "0").gib

    def row(omega: str, lam: str, solver: str, *options: str) -> Row:
        problem = ("--omega", omega, "--lambda", lam, "--solver", solver)
        run = run_command("torus", *problem, *options, "--json")
        data = json.loads(run.output)
        digits, in_balls = data["working_digits"], "--digits" in options
        bits = bits_for(digits) if in_balls else None
        points = math.prod(data["grid"]) if in_balls else data["settings"]["max_grid"]
        estimate = peak_memory(Problem(omega, lam=lam), solver, points, bits) / GIB
        used = run.gib - idle
        return Row(
            f"memory, {solver}, {omega}, λ = {lam}, {points} points, {digits} digits",
            f"{used:.3f} GiB = {used * GIB / points:.0f} bytes a point",
            f"estimate {estimate:.3f} GiB",
            "within 30%",
            abs(estimate / used - 1) <= 0.3,
        )

    for power in (18,) if quick else (18, 20):
        yield row("omega_s", "0.8", "hull", "--continue", "--max-grid", str(2**power))
    if not quick:
        yield row("golden", "0.8", "hull", "--continue", "--max-grid", str(2**20))
        yield row("golden", "0.8", "embedding", "--continue", "--max-grid", str(2**19))
        yield row("omega_s", "0.8,0.7", "hull", "--continue", "--max-grid", str(2**19))
        yield row("omega_s", "0.8", "embedding", "--continue", "--max-grid", str(2**19))
        yield row("golden", "0.8", "hull", "--epsilon", "0.9", "--digits", "150")
        yield row("omega_s", "0.8", "hull", "--epsilon", "0.05", "--digits", "40")


def _tables(quick: bool) -> Iterator[Row]:
    cases = [
        ("2D, one harmonic", Problem("spiral", lam="0.8"), paper.ONE_HARMONIC),
        (
            "2D, two harmonics",
            Problem("spiral", lam="0.8", force="sin(x)+sin(3*x)/3"),
            paper.TWO_HARMONICS,
        ),
        ("4D", Problem("omega_s", lam="0.8"), paper.FOUR_DIMENSIONS),
    ]
    for name, problem, table in cases[: 2 if quick else 3]:
        rows = paper.printed_rows(table, problem.dof)
        epsilon = [row[0] for row in rows]
        seconds, family = timed(lambda: continue_torus(problem, epsilon=epsilon))  # noqa: B023
        verdicts = [row.verdict for row in paper.compare_rows(name, family, rows)]
        agree, errata = verdicts.count("agrees"), verdicts.count("erratum")
        yield Row(
            f"the paper's Sobolev table, {name}",
            f"{seconds:.3g} s; {agree} of {len(verdicts)} norms agree; errata: {errata}",
            target="every row, 180 s",
            met=agree + errata == len(verdicts) and seconds <= 180,
        )


def _digits(quick: bool) -> Iterator[Row]:
    cases = (
        ("golden", "0.9", 60, 60),
        ("golden", "0.01", 1000, None),
        ("omega_s", "0.01", 60, None),
    )
    for omega, epsilon, digits, limit in cases[: 1 if quick else 3]:
        options = ("--omega", omega, "--lambda", "0.8", "--epsilon", epsilon)
        run = run_command("torus", *options, "--digits", str(digits), "--json")
        error = json.loads(run.output)["log10_error"]
        yield Row(
            f"torus, {omega}, λ = 0.8, ε = {epsilon}, {digits} digits",
            f"{run}; error 1e{math.ceil(error)}",
            target=f"error below 1e-{digits}" + (f", {limit} s" if limit else ""),
            met=error < -digits and run.seconds <= (limit or math.inf),
        )


def _thresholds(quick: bool) -> Iterator[Row]:
    for lam, greene in _GREENE.items():
        run = run_python("-c", _THRESHOLD, "golden", lam, str(2**17 if quick else 0))
        data = json.loads(run.output)
        value, lower, upper = (data["estimate"][key] for key in ("value", "lower", "upper"))
        yield Row(
            f"Sobolev threshold, golden, λ = {lam}",
            f"{data['text']}; {run}",
            f"Greene: {greene}",
            "within 5e-6, 60 s",
            abs(value - greene) <= 5e-6 and lower <= greene <= upper and run.seconds <= 60,
        )
    for lam in () if quick else ("0.8", "1", "1,0.8", "0.8,0.7"):
        run, in_paper = run_python("-c", _THRESHOLD, "omega_s", lam, "0"), lam == "0.8"
        data = json.loads(run.output)
        points = data["settings"]["max_grid"]
        estimate = peak_memory(Problem("omega_s", lam=lam), "hull", points) / GIB
        yield Row(
            f"Sobolev threshold, omega_s, λ = {lam}, {points} points",
            f"{data['text']}; last torus at {data['floor']}; {run}",
            f"estimate {estimate:.2f} GiB",
            f"past ε = {_LAST_IN_PAPER}, 16 GiB" if in_paper else "",
            data["floor"] > _LAST_IN_PAPER and run.gib <= 16 if in_paper else None,
        )


def run(quick: bool) -> Iterator[Row]:
    """The rows of this area."""
    for rows in (_memory, _digits, _thresholds, _tables, _steps):
        yield from rows(quick)
