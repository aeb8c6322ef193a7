"""Any command over a grid of parameters."""

from collections.abc import Callable, Mapping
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

# The values that make a case's row, by the kind of its result. A plot shows the first.
_HEADLINES: dict[str, Callable[[Any], dict[str, Any]]] = {
    "series": lambda r: {"radius": r.radius.estimate, "digits": r.digits},
    "poles": lambda r: {"threshold": r.threshold, "radius": r.radius, "annulus": r.annulus},
    "pade": lambda r: {"nearest modulus": _nearest(r.poles), "degrees reached": r.degrees},
    "torus": lambda r: {"drift": r.drift, "error": float(r.error)},
    "continuation": lambda r: {"last ε": float(r.torus.epsilon), "stop": r.stop},
    "approximants": lambda r: {"last approximant": r.approximants[-1], "constant": r.constant},
    "iteration": lambda r: {"mean rotation": r.rotation},
    "orbit": lambda r: {
        "residue": r.residue,
        "drift found": r.drift,
        "stable": r.stable,
        "proved": r.proved,
    },
    "tongue": lambda r: {"width": r.sections[-1].width},
    "breakdown": lambda r: r.estimates | ({} if r.agree is None else {"agree": r.agree}),
    "precision": lambda r: {
        "least to be right": r.least[-1].right,
        "least to be certified": r.least[-1].certified,
    },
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
    row = {"status": status, "file": job.name, "values": _HEADLINES[result.kind](result)}
    if isinstance(result, Breakdown) and result.failures:
        row["error"] = "; ".join(f"{method}: {why}" for method, why in result.failures.items())
    return row


def _nearest(poles: tuple[Any, ...]) -> Any:
    return next((abs(pole.location) for pole in poles if not pole.spurious), None)
