"""How kernels are compiled, cached and run on several threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba

from hiprec_tori.resources import thread_count


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, with IEEE arithmetic as written, and release the GIL.

    The machine code is cached beside the source or, if that is read-only, in the user's cache
    folder. With nowhere to write, each process compiles afresh.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="hiprec-tori")


def in_threads(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """``work`` on each item, on all permitted threads. It must not touch balls."""
    threads = thread_count()
    return list((map if threads == 1 else _pool(threads).map)(work, items))
