"""How kernels are compiled, cached and run on several threads."""

import logging
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba
from numba.core import event

from hiprec_tori.resources import thread_count

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_WORTH_A_THREAD = 300_000  # nanoseconds of work; waking a thread costs a good part of this


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, with IEEE arithmetic as written, and release the GIL.

    The machine code is cached beside the source or, if that is read-only, in the user's cache
    folder. With nowhere to write, each process compiles afresh.
    """
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, inlined into its callers and not callable from Python."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


class _CompileNotice(event.Listener):
    """Logs once when a kernel is really compiled, as opposed to loaded from the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.given = True
            logging.getLogger(__name__).info("Compiling kernels; later runs reuse them.")

    def on_end(self, ended: Any) -> None:
        """Nothing to report."""


event.register("numba:compile", _CompileNotice())


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A pool for this process: a forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="hiprec-tori")


def in_threads(work: Callable[[Any], Any], items: Iterable[Any], cost: float = 1e9) -> list[Any]:
    """``work`` on each item, on all permitted threads if ``cost``, in nanoseconds, is worth it.

    ``work`` must neither touch balls nor call this function.
    """
    tasks = list(enumerate(items))[::-1]
    results: list[Any] = [None] * len(tasks)

    def drain() -> None:
        while tasks:
            try:
                place, item = tasks.pop()
            except IndexError:  # another thread took the last
                return
            results[place] = work(item)

    others = min(thread_count(), len(tasks)) - 1 if cost > _WORTH_A_THREAD else 0
    running = [_pool(thread_count(), os.getpid()).submit(drain) for _ in range(others)]
    try:
        drain()
    finally:  # on an interrupt too: no thread may outlive the arrays it reads
        tasks.clear()
        wait(running)
    for thread in running:
        thread.result()
    return results


def in_shares(work: Callable[[int, int], Any], count: int, cost: float) -> None:
    """``work(first, last)`` on equal shares of range(count), one for each thread."""
    shares = min(thread_count(), count) if cost > _WORTH_A_THREAD else 1
    if shares == 1:
        work(0, count)
    else:
        in_threads(lambda s: work(s * count // shares, (s + 1) * count // shares), range(shares))
