"""Progress on standard error; results on standard output and in files."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING

import hiprec_tori
from hiprec_tori.progress import Checkpoint, Progress, silent

if TYPE_CHECKING:
    from hiprec_tori.results import Result


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback that shows the current stage, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0001)  # a task that reaches its total stops its clock
        yield lambda stage, done: bar.update(task, description=stage, completed=done)


def checkpoint_at(path: Path | None) -> Checkpoint | None:
    """The checkpoint that ``--checkpoint`` names."""
    return None if path is None else hiprec_tori.Checkpoint(path)


def deliver(
    result: "Result", json: bool, out: Path | None, plot: Path | None, csv: Path | None = None
) -> None:
    """Write a result's files and print it. A bad file or a closed pipe does not cost the other."""
    try:
        for write, path in (("save", out), ("export_csv", csv), ("plot", plot)):
            if path is not None:
                getattr(hiprec_tori, write)(result, path)
    finally:
        print(dumps(result.to_json(), allow_nan=False) if json else result)
