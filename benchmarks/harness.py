"""Timing, peak memory and the rows of the report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# A child's peak memory starts from its parent's, so a small process has to do the launching.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
child = os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ)
_, status, usage = os.wait4(child, 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss}", end="")
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Row:
    """One line of the report. ``met`` is None where there is no target."""

    case: str
    measured: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Run:
    """What a fresh process cost, and what it printed."""

    seconds: float
    gib: float
    output: str

    def __str__(self) -> str:
        return f"{float(f'{self.seconds:.3g}'):g} s, {self.gib:.2f} GiB"


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least wall time of ``work`` in this process, and its value."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return min(times), value


def run_python(*arguments: str, **environment: str) -> Run:
    """Wall time and peak resident memory of a fresh interpreter, start-up included."""
    launched = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *arguments],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    output, _, report = launched.stdout.rpartition("\n")
    seconds, peak = map(float, report.split())
    return Run(seconds, peak / (2**30 if sys.platform == "darwin" else 2**20), output)


def run_command(*arguments: str, **environment: str) -> Run:
    """The same for a whole ``hiprec-tori`` command."""
    return run_python("-m", "hiprec_tori", *arguments, **environment)
