"""The three methods side by side, a sweep's overhead, and the speed of result files."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import hiprec_tori as ht
from benchmarks.harness import Row, run_command, timed

_PROBLEMS = {
    "golden, λ = 0.8": ("--lambda", "0.8"),
    "golden, λ = 1": (),
    "1/s, λ = 0.8, two harmonics": (
        *("--omega", "spiral", "--lambda", "0.8", "--force", "sin(x)+sin(3*x)/3"),
    ),
}


def _breakdown(quick: bool) -> Iterator[Row]:
    for name, arguments in list(_PROBLEMS.items())[: 1 if quick else None]:
        cost = run_command("breakdown", *arguments, *("--tolerance", "0.2") * quick, "--json")
        found = json.loads(cost.output)
        agree = found["agree"] and not found["failures"]
        measured = f"{cost}; the methods {'agree' if agree else 'do not all agree'}"
        if quick:
            yield Row(f"breakdown by all methods to 0.2, {name}", measured)
        else:
            yield Row(f"breakdown by all methods, {name}", measured, "", "60 s", cost.seconds < 60)


def run(quick: bool) -> Iterator[Row]:
    """The rows of the report."""
    yield from _breakdown(quick)
    with tempfile.TemporaryDirectory() as folder:
        count = 2 if quick else 8
        plan = {"command": "approximants", "grid": {"count": range(1, count + 1)}}
        first, again = (timed(lambda: ht.sweep(plan, folder=folder, workers=1))[0] for _ in "12")
        measured = f"{first / count:.2f} s a case; {1000 * again / count:.1f} ms if stored"
        yield Row("sweep, overhead on trivial cases", measured)

        order, path = 24 if quick else 64, Path(folder, "series.tori")
        series = ht.lindstedt_series(ht.Problem("omega_s", lam="0.8,0.7"), order=order)
        saving, _ = timed(lambda: ht.save(series, path))
        loading, _ = timed(lambda: ht.load(path))
        measured = f"{path.stat().st_size / 1e6:.1f} MB, {saving:.2f} s and {loading:.2f} s"
        yield Row(f"save and load a 4D series, N = {order}", measured)
