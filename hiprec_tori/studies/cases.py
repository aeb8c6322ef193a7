"""One case of a sweep, run in a process of its own.

FLINT's precision is process-wide and its calls hold the GIL, so cases cannot share a process; and
a case that the system kills must not take the sweep or a dask worker with it.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import hiprec_tori
from hiprec_tori.disk import remove_drafts
from hiprec_tori.errors import InputError
from hiprec_tori.model.exact import as_list
from hiprec_tori.resources import GIB, MEMORY_VARIABLE, THREADS_VARIABLE
from hiprec_tori.studies.failures import reason
from hiprec_tori.studies.plans import FUNCTIONS, parameters_of, subject_keys

_THREAD_VARIABLES = (
    *(THREADS_VARIABLE, "NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
    *("MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)


class Failure(NamedTuple):
    """Why a case has no result; ``refused`` if the cause is its input."""

    reason: str
    refused: bool = False


class Job(NamedTuple):
    """A command with its options, and the file name of its result."""

    command: str
    options: dict[str, Any]
    name: str


class CaseProcess:
    """A job under way. It writes its result to ``folder``, and ends if its parent does."""

    def __init__(self, job: Job, folder: Path, threads: int, memory: float) -> None:
        limits = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        limits[MEMORY_VARIABLE] = repr(memory / GIB)
        limits["PYTHONIOENCODING"] = "utf-8"
        limits["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env=os.environ | limits,
            bufsize=0,
        )
        self._request = json.dumps([job.command, job.options, str(folder / job.name)])

    def wait(self) -> Failure | None:
        """None once the result is stored."""
        with self._log, self._process as process:
            assert process.stdin is not None
            with suppress(BrokenPipeError):
                process.stdin.write(self._request.encode() + b"\n")
            status = process.wait()
            self._log.seek(0)
            lines = self._log.read().decode(errors="replace").strip().splitlines()
        if status < 0:
            return Failure(
                f"the process was killed by signal {-status}, perhaps for lack of memory"
            )
        return (
            Failure(lines[-1] if lines else f"exit status {status}", status == 2)
            if status
            else None
        )

    def stop(self) -> None:
        """End the job now."""
        self._process.kill()


def compute(command: str, options: dict[str, Any], checkpoint: Path) -> Any:
    """The result of a command whose options are named and written as on the command line."""
    keys, parameters = subject_keys(command), parameters_of(command)
    subject = {"lam" if key == "lambda" else key: options[key] for key in keys if key in options}
    own = {key: value for key, value in options.items() if key not in keys}
    for key, value in own.items():
        if parameters[key].annotation is bool and not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, without quotes")
    if "checkpoint" in parameters:
        own["checkpoint"] = hiprec_tori.Checkpoint(checkpoint, every=30)
    return getattr(hiprec_tori, FUNCTIONS[command])(_subject(command, subject, own), **own)


def _subject(command: str, given: dict[str, Any], own: dict[str, Any]) -> Any:
    if command == "pade":
        return hiprec_tori.read_coefficients(given["file"], column=given.get("column"))
    if command == "approximants":
        return given.get("omega", "golden")
    if "start" in own:
        return hiprec_tori.StandardMap(**given, dof=2 if len(as_list(own["start"])) > 2 else 1)
    if "rotation" not in own:
        return hiprec_tori.Problem(**given)
    if "omega" in given:
        raise InputError("an orbit has a rotation and no omega; leave one out")
    from hiprec_tori.orbits.rotation import parse_rotation

    return hiprec_tori.StandardMap(**given, dof=parse_rotation(own["rotation"]).dof)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


def _main() -> None:
    command, options, path = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    checkpoint = Path(path).with_suffix(".checkpoint")
    try:
        remove_drafts(path)
        hiprec_tori.save(compute(command, options, checkpoint), path)
    except Exception as error:
        checkpoint.unlink(missing_ok=True)  # it may be the cause, and a rerun should not meet it
        sys.stderr.write(f"\n{reason(error)}\n")
        sys.exit(2 if isinstance(error, InputError) else 1)
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    _main()
