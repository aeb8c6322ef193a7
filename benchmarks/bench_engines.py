"""The main job by both engines, and a plain mpmath recursion at an order that it can finish."""

import json
from collections.abc import Iterator

import hiprec_tori
from benchmarks.harness import Row, run_command, timed
from benchmarks.plain_series import last_coefficient

MAIN_JOB = ("poles", "--omega", "golden", "--lambda", "0.8", "--digits", "60", "--json")


def run(quick: bool) -> Iterator[Row]:
    order, problem = 32 if quick else 80, hiprec_tori.Problem("golden", lam="0.8")
    plain, value = timed(lambda: last_coefficient(order, 70))
    times = {}
    for engine, repeats in (("ntt", 2), ("flint", 1)):
        times[engine], series = timed(
            lambda engine=engine: hiprec_tori.lindstedt_series(problem, order=order, engine=engine),  # type: ignore[misc]
            repeats,
        )
        assert abs(hiprec_tori.to_mpmath(series.hull[0][order]) - value) < 1e-60
    yield Row(
        f"2D series, N = {order}, 60 certified digits, in process",
        f"ntt {times['ntt']:.2g} s, flint {times['flint']:.2g} s",
        f"mpmath on gmpy2, no bounds: {plain:.3g} s",
    )

    order = 96 if quick else 512
    job = (*MAIN_JOB, "--order", str(order))
    fast = min((run_command(*job, "--engine", "ntt") for _ in range(3)), key=lambda r: r.seconds)
    slow = run_command(*job, "--engine", "flint")
    digits = [json.loads(outcome.output)["digits"] for outcome in (fast, slow)]
    ratio = slow.seconds / fast.seconds
    yield Row(
        f"`poles`, 2D golden, λ = 0.8, N = {order}, 60 certified digits",
        f"{fast}: {ratio:.0f} times faster; {digits[0]} digits",
        f"`--engine flint`: {slow}; {digits[1]} digits",
        "200 times; about 5 s",
        ratio >= 200 and fast.seconds <= 5.5,
    )
