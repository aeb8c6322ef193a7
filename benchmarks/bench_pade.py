"""A Padé approximant with certified poles, beside three programs that enclose nothing."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

from benchmarks.harness import Row, run_python, timed
from hiprec_tori import Problem, lindstedt_series, pade_approximant, to_mpmath, to_numpy
from hiprec_tori.pade.solve import memory_needed

_GUARD = 25  # digits that every program is given beyond those asked, for the conditioning

_GP = """default(realprecision, {digits}); f = Ser([{series}] * 1.);
start = getwalltime(); r = bestapprPade(f, {n}); z = polroots(denominator(r));
print((getwalltime() - start) / 1000.); print(#z); print(vecmin(abs(z)));
"""

# A child's ru_maxrss starts from its parent's, so the peak is read from /proc where there is one.
_GROWTH = """
import pathlib, random, time
from flint import arb
from hiprec_tori import pade_approximant
def peak():
    status = pathlib.Path("/proc/self/status")
    return float(status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else "nan")
rng = random.Random(1)
series = [arb(rng.gauss(0, 1), 1e-80) for _ in range({n} * 2 + 1)]
pade_approximant(series[:129])
before, start = peak(), time.perf_counter()
result = pade_approximant(series)
print(time.perf_counter() - start, peak() - before, result.digits)
"""


def run(quick: bool) -> Iterator[Row]:
    """The golden mean's series at λ = 0.8; then growth with the degree, on a random series."""
    n, digits = (64, 100) if quick else (256, 200)
    problem = Problem("golden", lam="0.8")
    series = lindstedt_series(problem, order=2 * n, digits=digits + _GUARD).hull[0]
    seconds, result = timed(lambda: pade_approximant(series, digits=digits), repeats=3)
    case = f"[{n}/{n}] Padé and its poles at {digits} digits"
    ours = f"{seconds:.2f} s, certified to {result.digits} digits"
    nearest = float(np.abs(to_numpy([pole.location for pole in result.poles])).min())
    with mpmath.workdps(digits + _GUARD):
        terms, denominator = to_mpmath(series), to_mpmath(result.denominator)
        if shutil.which("gp"):
            theirs = _pari(terms, n, nearest)
            baseline = f"PARI/GP bestapprPade and polroots: {theirs:.2f} s"
            met = seconds <= theirs and result.digits >= digits
            yield Row(case, ours, baseline, "no slower than PARI/GP", met)
        else:
            yield Row(case, ours, "PARI/GP skipped: gp is not installed")
        if shutil.which("mpsolve"):
            yield Row(
                "the same", ours, f"MPSolve, roots only: {_mpsolve(denominator, digits):.2f} s"
            )
        else:
            yield Row("the same", ours, "MPSolve skipped: mpsolve is not installed")
        yield _against_mpmath(series, 24 if quick else 64, digits)
    yield from _growth((128, 256) if quick else (256, 512, 1024))


def _pari(terms: list[Any], n: int, nearest: float) -> float:
    script = _GP.format(digits=mpmath.mp.dps, series=",".join(map(str, terms)), n=n)
    command = ["gp", "-q", "-f", "-s", "1G"]
    runs = [
        subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout
        for _ in range(3)
    ]
    answers = [[float(line.replace(" ", "")) for line in text.splitlines()] for text in runs]
    if answers[0][1] != n or abs(answers[0][2] - nearest) > 1e-9:
        raise RuntimeError("PARI/GP found other poles")
    return min(answer[0] for answer in answers)


def _mpsolve(polynomial: list[Any], digits: int) -> float:
    head = ["Monomial;", "Real;", "FloatingPoint;", f"Degree={len(polynomial) - 1};", ""]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "denominator.pol")
        file.write_text("\n".join([*head, *map(str, polynomial), ""]))
        command = ["mpsolve", "-as", "-Ga", f"-o{digits}", "-Oc", str(file)]
        seconds, done = timed(lambda: subprocess.run(command, capture_output=True, check=True), 3)
    if done.stdout.count(b"(") != len(polynomial) - 1:
        raise RuntimeError("MPSolve did not find every root")
    return seconds


def _against_mpmath(series: Any, n: int, digits: int) -> Row:
    """At a degree that mpmath can finish."""
    terms = to_mpmath(series[: 2 * n + 1])

    def theirs() -> None:
        mpmath.polyroots(mpmath.pade(terms, n, n)[1][::-1], maxsteps=500, extraprec=100)

    seconds, _ = timed(lambda: pade_approximant(series, degrees=(n, n), digits=digits), repeats=3)
    baseline = f"mpmath pade and polyroots: {timed(theirs)[0]:.2f} s"
    return Row(f"the same at [{n}/{n}]", f"{seconds:.3f} s", baseline)


def _growth(degrees: tuple[int, ...]) -> Iterator[Row]:
    previous = None
    for n in degrees:
        seconds, kib, digits = map(float, run_python("-c", _GROWTH.format(n=n)).output.split())
        estimate = memory_needed(n, n, 300)
        measured = f"{seconds:.2f} s, {kib / 1024:.0f} MiB more (estimated {estimate / 2**20:.0f})"
        growth = (
            f"{seconds / previous:.1f} times the last; N² gives 4, N³ gives 8" if previous else ""
        )
        yield Row(f"[{n}/{n}] of a random series, {digits:.0f} certified digits", measured, growth)
        previous = seconds
