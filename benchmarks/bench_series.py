"""Lindstedt series and their poles: the largest runs, threads, start-up, growth and memory."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import hiprec_tori
from benchmarks.harness import Row, Run, run_command, run_python
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.run import peak_bytes
from hiprec_tori.lindstedt.series import first_plan
from hiprec_tori.resources import GIB, THREADS_VARIABLE, thread_count


@dataclass(frozen=True)
class Case:
    """Golden mean with λ = 0.8 in 2D; ω_s with λ = (0.8, 0.7) in 4D."""

    dimension: int
    order: int
    digits: int = 60
    bounds: str = "certified"

    @property
    def problem(self) -> tuple[str, str]:
        return ("golden", "0.8") if self.dimension == 2 else ("omega_s", "0.8,0.7")

    def arguments(self, command: str) -> list[str]:
        values = (*self.problem, self.order, self.digits, self.bounds, "ntt")
        names = ("omega", "lambda", "order", "digits", "bounds", "engine")
        return [command, *(f"--{n}={v}" for n, v in zip(names, values, strict=True))]

    def __str__(self) -> str:
        return f"{self.dimension}D, N = {self.order}, {self.digits} {self.bounds} digits"


def measure(case: Case, command: str = "series", threads: int | None = None) -> Run:
    """Each case is measured once for all rows. Of a short run, the best of three counts."""
    return _measured(case, command, threads or thread_count())


@cache
def _measured(case: Case, command: str, threads: int) -> Run:
    environment = {THREADS_VARIABLE: str(threads)}
    runs = [run_command(*case.arguments(command), **environment)]
    while runs[0].seconds < 6 and len(runs) < 3 and not 2 < case.order < 512:
        runs.append(run_command(*case.arguments(command), **environment))
    return min(runs, key=lambda outcome: outcome.seconds)


def _within(case: Case, command: str, seconds: float, gib: float = math.inf) -> Row:
    outcome = measure(case, command)
    target = f"{seconds} s" + f", {gib} GiB" * (gib < math.inf)
    met = outcome.seconds <= seconds and outcome.gib <= gib
    return Row(f"`{command}`, {case}", str(outcome), "", target, met)


def _growth(name: str, cases: list[Case], sizes: list[int], expected: str) -> Row:
    """Powers fitted to the last two sizes, after taking off what an order-2 run costs."""
    idle, runs = measure(Case(2, 2)), [measure(case) for case in cases]
    powers = [
        math.log(max(b - base, 1e-3) / max(a - base, 1e-3)) / math.log(sizes[-1] / sizes[-2])
        for a, b, base in (
            (runs[-2].seconds, runs[-1].seconds, idle.seconds),
            (runs[-2].gib, runs[-1].gib, idle.gib),
        )
    ]
    return Row(
        f"growth in {name} = {', '.join(map(str, sizes))}",
        "; ".join(map(str, runs)) + ". Powers: time {:.1f}, memory {:.1f}".format(*powers),
        f"expected: {expected}",
    )


def _memory(case: Case) -> Row:
    omega, lam = case.problem
    problem = hiprec_tori.Problem(omega, lam=lam)
    modes = Modes(problem.map, case.order)
    plan, _ = first_plan(problem, modes, "ntt", case.bounds == "certified", case.digits, None)
    estimate, peak = peak_bytes(modes, plan) / GIB, measure(case).gib
    miss = estimate / peak - 1
    shown = f"{estimate:.2f} GiB ({miss:+.0%})", f"peak {peak:.2f} GiB"
    return Row(f"memory estimate, {case}", *shown, "within 30%", abs(miss) <= 0.3)


def _start_up(quick: bool) -> Iterator[Row]:
    seconds = min(run_command("--help").seconds for _ in range(5))
    bare = min(run_python("-c", "pass").seconds for _ in range(5))
    yield Row("`--help`", f"{seconds:.2f} s", f"bare Python: {bare:.2f} s", "0.3 s", seconds <= 0.3)
    run_command(*Case(2, 64).arguments("poles"))  # fills the cache of kernels
    warm = measure(Case(2, 64), "poles")
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            cold = run_command(*Case(2, 64).arguments("poles"), NUMBA_CACHE_DIR=empty)
        extra, beside = cold.seconds - warm.seconds, f"warm: {warm.seconds:.2g} s"
        yield Row(
            "the first compile, for `poles`", f"{extra:.1f} s more", beside, "20 s", extra <= 20
        )


def run(quick: bool) -> Iterator[Row]:
    yield from _start_up(quick)
    plane, space = Case(2, 64 if quick else 512), Case(4, 16 if quick else 128)
    rough, long = replace(plane, bounds="estimated"), replace(plane, digits=1000)
    yield _within(rough, "poles", 2)
    ratio = measure(long).seconds / measure(plane).seconds
    shown = f"{measure(long)}: {ratio:.1f} times", f"60 digits: {measure(plane)}"
    yield Row(f"`series`, {long}", *shown, "4 times", ratio <= 4)
    more = measure(long, "poles").seconds - measure(long).seconds
    yield Row(f"`poles`, {long}", f"{more:.3g} s more", "", "60 s more", more <= 60)
    yield _within(replace(rough, order=4 * plane.order), "poles", 300, 8)
    yield _within(replace(plane, order=2 * plane.order), "series", 120, 8)
    yield _within(space, "series", 90, 8)
    largest = Case(4, 2 * space.order, bounds="estimated")
    yield _within(largest, "series", 1200, 16)

    alone = measure(space, threads=1)
    gain = alone.seconds / measure(space).seconds
    shown = f"{gain:.2f} times", f"one thread: {alone}"
    yield Row(f"{thread_count()} threads, {space}", *shown, "1.7 times", gain >= 1.7)
    rates = run_python("-m", "benchmarks.kernel_rate", str(space.order)).output
    real, cached = map(float, rates.split())
    shown = f"{real:.3f} ns: {cached / real:.0%} of the rate", f"in cache: {cached:.3f} ns"
    yield Row(f"multiply-accumulate, {space}", *shown, "50%", cached / real >= 0.5)

    orders = [plane.order, 2 * plane.order, 4 * plane.order]
    cases = [replace(rough, order=n) for n in orders]
    yield _growth("2D, estimated: N", cases, orders, "time 3, memory 2")
    orders = [space.order // 2, space.order, largest.order]
    cases = [replace(largest, order=n) for n in orders]
    yield _growth("4D, estimated: N", cases, orders, "time 4, memory 3")
    digits = [250, 500, 1000]
    cases = [replace(rough, digits=d) for d in digits]
    yield _growth(
        f"2D, N = {plane.order}, estimated: digits", cases, digits, "time 1 to 2, memory 1"
    )
    for case in (plane, long, replace(plane, order=2 * plane.order), space, largest):
        yield _memory(case)
