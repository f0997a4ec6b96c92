"""Where fits and simulations run: local processes that never outlive their parent, or a Dask cluster."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from threading import Lock, Thread
from types import ModuleType
from typing import Any, TypeVar

from dosestep.cores import usable_cores

# Chains and batches already use every core, and the matrices are too small to gain from threads.
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
LOWEST_PRIORITY = 19
BATCHES_PER_WORKER = 2  # One runs while the next is on its way.

T = TypeVar("T")


def limit_blas_threads() -> None:
    """Takes effect where NumPy is loaded afterwards, in this process or in those it starts."""
    for name in THREAD_LIMITS:
        os.environ.setdefault(name, "1")


class _Worker(SpawnProcess):
    """Starts without running the parent's main script again, so that a user's script needs no `if __name__` guard."""

    _starting = Lock()

    def start(self) -> None:
        with self._starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Context(SpawnContext):
    Process = _Worker


def _may_fork() -> bool:
    """A fork spares each worker seconds of imports, and is safe only while no other thread can hold a lock."""
    tasks = Path("/proc/self/task")
    return tasks.is_dir() and len(list(tasks.iterdir())) == 1


class LocalWorkers(ProcessPoolExecutor):
    def __init__(self, count: int = 1, *, niceness: int = 0) -> None:
        limit_blas_threads()
        forks = _may_fork()
        context = get_context("fork") if forks else _Context()
        watched, self._lifeline = context.Pipe(duplex=False)
        super().__init__(
            count, context, initializer=_follow_parent, initargs=(watched, self._lifeline if forks else None, niceness)
        )

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the processes at once, even amid a compile. Their work is never the only copy of anything."""
        self._lifeline.close()
        super().shutdown(wait, cancel_futures=cancel_futures)


def _follow_parent(lifeline: Connection, inherited_end: Connection | None, niceness: int) -> None:
    def exit_when_closed() -> None:
        wait([lifeline])  # The system closes the other end however the parent ends.
        os._exit(0)

    if inherited_end:
        inherited_end.close()
        gc.freeze()  # Searching what the fork brought along would copy every page of it.
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all processes; the parent handles it.
    Thread(target=exit_when_closed, daemon=True).start()


class NoWorkers(Executor):
    """Does a task at once, for work that is over before a process would have started."""

    def submit(self, task: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        future: Future[T] = Future()
        future.set_result(task(*arguments, **named))
        return future


@contextmanager
def simulation_workers(
    count: int | None = None, *, background: bool = False, scheduler: str | None = None
) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many batches to keep queued on it. `background` gives way to all other work.

    With `scheduler`, `count` is not used, and this and the futures may raise `ClusterUnavailable`.
    """
    executor: Executor
    if scheduler:
        from dosestep.cluster import SIMULATION_PRIORITY, Cluster

        executor = Cluster(scheduler, SIMULATION_PRIORITY)
        count = len(executor.workers)
    else:
        count = count or usable_cores()
        executor = LocalWorkers(count, niceness=LOWEST_PRIORITY if background else 0)
    try:
        yield executor, BATCHES_PER_WORKER * max(count, 1)
    finally:
        executor.shutdown(cancel_futures=True)
