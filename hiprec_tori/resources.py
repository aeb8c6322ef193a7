"""How much memory and how many threads a job may use."""

import os
from pathlib import Path

from hiprec_tori.errors import InputError, quoted

GIB = 2**30
MEMORY_VARIABLE = "HIPREC_TORI_MEMORY_GIB"
THREADS_VARIABLE = "HIPREC_TORI_THREADS"


def _setting(variable: str) -> float | None:
    text = os.environ.get(variable)
    if not text:
        return None
    try:
        value = float(text)
    except ValueError:
        value = 0.0
    if not 0 < value < 1e9:
        raise InputError(f"{variable} must be a positive number, not {quoted(text)}")
    return value


def _container_limit() -> float:
    """The memory limit of a container or batch job (cgroup v2), which psutil does not see."""
    try:
        group = Path("/proc/self/cgroup").read_text().rpartition("::")[2].strip().lstrip("/")
        folders = [Path(group), *Path(group).parents]
        files = [Path("/sys/fs/cgroup", folder, "memory.max") for folder in folders]
        limits = [file.read_text().strip() for file in files if file.exists()]
    except OSError:
        limits = []
    return min((int(limit) for limit in limits if limit.isdigit()), default=float("inf"))


def available_memory() -> int:
    """Bytes a job may still allocate."""
    import psutil

    cap = _setting(MEMORY_VARIABLE)
    limit = min(_container_limit(), cap * GIB if cap else float("inf"))
    return int(min(psutil.virtual_memory().available, limit))


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Refuse ``job`` if its estimated peak, in bytes, does not fit."""
    available = available_memory()
    if needed > available:
        raise InputError(
            f"{job} needs about {needed / GIB:.3g} GiB of memory and {available / GIB:.3g} GiB "
            f"is available; {remedy}"
        )


def thread_count() -> int:
    """Threads a job may run."""
    if chosen := _setting(THREADS_VARIABLE):
        return max(1, int(chosen))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
