"""Measure every area, or those named, and print the tables in Markdown."""

import argparse
import platform
from importlib import import_module

import flint
import numba
import psutil
from llvmlite.binding import get_host_cpu_name

from hiprec_tori.resources import GIB, thread_count

AREAS = ("series", "engines", "pade", "newton", "orbits", "studies")
_VERDICTS = {True: "met", False: "**missed**", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("areas", nargs="*", help=f"any of {', '.join(AREAS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="small sizes; targets do not apply")
    arguments = parser.parse_args()
    if unknown := set(arguments.areas) - set(AREAS):
        parser.error(f"unknown area {unknown.pop()!r}; choose from {', '.join(AREAS)}")
    print(
        f"{thread_count()} cores ({get_host_cpu_name()}), "
        f"{psutil.virtual_memory().total / GIB:.0f} GiB, Python {platform.python_version()}, "
        f"python-flint {flint.__version__}, numba {numba.__version__}"
    )
    for area in arguments.areas or AREAS:
        print(f"\n### {area}\n\n| Case | Measured | Beside it | Target | |\n|---|---|---|---|---|")
        for row in import_module(f"benchmarks.bench_{area}").run(arguments.quick):
            verdict = "" if arguments.quick else _VERDICTS[row.met]
            cells = (row.case, row.measured, row.baseline, row.target, verdict)
            print("|", " | ".join(cell.replace("|", r"\|") for cell in cells), "|", flush=True)


if __name__ == "__main__":
    main()
