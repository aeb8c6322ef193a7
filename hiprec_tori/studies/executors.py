"""Run a sweep's jobs on this machine or on a dask cluster, storing each result as it comes."""

import logging
import os
import tempfile
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hiprec_tori.disk import replacing
from hiprec_tori.errors import ComputationError, InputError, quoted
from hiprec_tori.resources import GIB, THREADS_VARIABLE, available_memory, thread_count
from hiprec_tori.studies.cases import CaseProcess, Failure, Job
from hiprec_tori.studies.failures import reason

Outcomes = Generator[tuple[Job, Failure | None], None, None]

_LEAST_SHARE = GIB // 2  # an interpreter with the kernels loaded, and room to work
_CONNECT_SECONDS = 10


def run_locally(jobs: list[Job], folder: Path, workers: int | None) -> Outcomes:
    """Share the cores and the memory among the workers; what needs more runs alone afterwards."""
    cores, memory = thread_count(), available_memory()
    workers = max(1, min(workers or cores, cores, len(jobs), memory // _LEAST_SHARE))
    too_large = []
    for job, failure in _pool(jobs, folder, workers, cores // workers, memory / workers):
        if workers > 1 and failure is not None and "memory" in failure.reason:
            too_large.append(job)
        else:
            yield job, failure
    yield from _pool(too_large, folder, 1, cores, available_memory())


def _pool(jobs: list[Job], folder: Path, workers: int, threads: int, memory: float) -> Outcomes:
    waiting = deque(jobs)
    running: dict[Future[Failure | None], tuple[Job, CaseProcess]] = {}
    with ThreadPoolExecutor(workers) as watchers:
        try:
            while waiting or running:
                while waiting and len(running) < workers:
                    job = waiting.popleft()
                    process = CaseProcess(job, folder, threads, memory)
                    running[watchers.submit(process.wait)] = job, process
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future)[0], future.result()
        finally:
            for _, process in running.values():
                process.stop()


def run_on_cluster(jobs: list[Job], folder: Path, scheduler: Any, workers: int | None) -> Outcomes:
    """Results travel back through dask, which also reruns the job of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs dask: pip install 'hiprec-tori[dask]'") from None
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, distributed.Client):
            # Failures become rows or errors here; dask would also log a traceback for each.
            stack.enter_context(distributed.utils.silence_logging_cmgr(logging.CRITICAL))
            client = stack.enter_context(_connect(distributed.Client, scheduler))
        waiting, running = deque(jobs), dict[Any, Job]()
        finished = distributed.as_completed(loop=client.loop)
        try:
            while waiting or running:
                while waiting and len(running) < (workers or len(jobs)):
                    job = waiting.popleft()
                    future = client.submit(_run_on_worker, job, pure=False)
                    running[future] = job
                    finished.add(future)
                future = next(finished)
                job = running.pop(future)
                yield job, _collect(future, folder / job.name)
                future.release()
        finally:
            for future in running:
                future.release()


def _connect(client_class: Any, scheduler: Any) -> Any:
    is_file = isinstance(scheduler, str | Path) and str(scheduler).endswith(".json")
    if is_file and not Path(scheduler).is_file():
        raise InputError(f"the scheduler file {scheduler} does not exist; start dask scheduler")
    where = {"scheduler_file": str(scheduler)} if is_file else {"address": scheduler}
    try:
        return client_class(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a dask scheduler at {quoted(scheduler)} ({error}); give the address "
            "that dask scheduler prints"
        ) from None


def _collect(future: Any, path: Path) -> Failure | None:
    try:
        outcome = future.result()
    except Exception as error:
        if future.cancelled() or future.client.status != "running":
            raise ComputationError(
                "the scheduler went away; finished cases are stored, so run the sweep again"
            ) from None
        return Failure(reason(error))
    if isinstance(outcome, Failure):
        return outcome
    with replacing(path) as file:
        file.write(outcome)
    return None


def _run_on_worker(job: Job) -> bytes | Failure:
    """Each of a worker's threads is a slot for one case, with its share of the memory limit."""
    from distributed import get_worker

    worker = get_worker()
    memory = min(worker.memory_manager.memory_limit or float("inf"), available_memory())
    threads = thread_count() if THREADS_VARIABLE in os.environ else 1
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch:
        failure = CaseProcess(job, Path(scratch), threads, memory / worker.state.nthreads).wait()
        return failure or Path(scratch, job.name).read_bytes()
