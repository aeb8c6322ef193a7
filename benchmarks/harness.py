"""Timing, peak memory and the rows of the report."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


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
        return f"{self.seconds:.3g} s, {self.gib:.2f} GiB"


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
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], stdout=output, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(seconds, usage.ru_maxrss * unit / 2**30, output.read())


def run_command(*arguments: str, **environment: str) -> Run:
    """The same for a whole ``hiprec-tori`` command."""
    return run_python("-m", "hiprec_tori", *arguments, **environment)
