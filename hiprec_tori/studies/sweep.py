"""Any command over a grid of parameters."""

from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import hiprec_tori
from hiprec_tori.disk import PathName, make_folder
from hiprec_tori.errors import InputError, check_integer
from hiprec_tori.progress import Progress, silent
from hiprec_tori.studies.cases import Failure, Job
from hiprec_tori.studies.executors import run_locally, run_on_cluster
from hiprec_tori.studies.plans import read_plan
from hiprec_tori.studies.results import Breakdown, Case, Sweep

# The attributes of each command's result that make its row.
_HEADLINES = {
    "series": ("radius", "digits"),
    "poles": ("threshold", "radius", "annulus"),
    "pade": ("degrees",),
    "torus": ("drift", "error"),
    "approximants": (),
    "iterate": ("rotation",),
    "orbit": ("drift", "residue", "stable"),
    "tongue": (),
    "precision": (),
}


def sweep(
    plan: PathName | Mapping[str, Any],
    *,
    folder: PathName | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress = silent,
) -> Sweep:
    """Run the plan in a TOML file, or in a dict such as ``{"command": ..., "grid": {...}}``.

    Each result is saved in ``folder`` as it finishes (by default ``NAME-results`` beside the file),
    and is not computed again. A case that fails is a row with its reason. ``scheduler`` is a dask
    address, scheduler file, cluster or client; ``workers`` caps the cases that run at once.
    """
    checked = read_plan(plan)
    workers = None if workers is None else check_integer(workers, "workers", 1)
    if folder is None:
        source = Path("sweep" if isinstance(plan, Mapping) else plan)
        folder = source.with_name(f"{source.stem}-results")
    home = make_folder(folder)
    points = [(checked.file_name(point), point) for point in checked.points()]
    jobs = {name: Job(checked.command, checked.options | point, name) for name, point in points}

    rows: dict[str, dict[str, Any]] = {}
    for name, job in jobs.items():
        with suppress(InputError):  # absent or damaged
            rows[name] = _row(job, home, "reused")
    missing = [job for name, job in jobs.items() if name not in rows]
    failures: list[Failure] = []
    if scheduler is None or not missing:
        outcomes = run_locally(missing, home, workers)
    else:
        outcomes = run_on_cluster(missing, home, scheduler, workers)
    progress("cases", len(rows) / len(jobs))
    with closing(outcomes):
        for job, failure in outcomes:
            if failure is None:
                rows[job.name] = _row(job, home, "computed")
            else:
                failures.append(failure)
                rows[job.name] = {"status": "failed", "values": {}, "error": failure.reason}
            progress("cases", len(rows) / len(jobs))
    if len(failures) == len(jobs) and all(failure.refused for failure in failures):
        raise InputError(f"every case was refused, the first because {failures[0].reason}")

    settings = {"command": checked.command, "options": checked.options, "folder": str(home)}
    return Sweep(
        problem=None,
        settings=settings | {"grid": {key: tuple(values) for key, values in checked.grid.items()}},
        cases=tuple(Case(point, **rows[name]) for name, point in points),
    )


def _row(job: Job, home: Path, status: str) -> dict[str, Any]:
    result = hiprec_tori.load(home / job.name)
    row = {"status": status, "file": job.name}
    if not isinstance(result, Breakdown):
        return row | {"values": {name: getattr(result, name) for name in _HEADLINES[job.command]}}
    values: dict[str, Any] = dict(result.estimates)
    if result.agree is not None:
        values["agree"] = result.agree
    error = "; ".join(f"{method}: {why}" for method, why in result.failures.items())
    return row | {"values": values, "error": error or None}
