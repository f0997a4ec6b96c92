"""A Dask cluster as an executor. Only workers that run the very same Dosestep get work."""

import asyncio
import logging
import pickle
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from threading import Event, Thread
from typing import Any, TypeVar
from uuid import uuid4

from dosestep.errors import InputError
from dosestep.release import RELEASE

FIT_PRIORITY, SIMULATION_PRIORITY = 10, -10
CONNECT_SECONDS = 5
ANSWER_SECONDS = 20
POLL_SECONDS = 0.25
NO_WORKER_SECONDS = 30  # Long enough for a killed worker to be started again.
MOST_ATTEMPTS = 3
# Looked up with the standard library, so that a machine with any Dosestep, or none, can be asked.
RELEASE_NAME = "dosestep.release:RELEASE"

T = TypeVar("T")
log = logging.getLogger(__name__)


class ClusterUnavailable(InputError):
    """Says nothing about the task, which can run when the cluster is back."""


def _unavailable(cause: str) -> ClusterUnavailable:
    return ClusterUnavailable.at("DOSESTEP_DASK_SCHEDULER", cause)


def _installed(found: object) -> str:
    return (
        f"has Dosestep {found}" if isinstance(found, str) else f"has no Dosestep, or one before 0.3.0 ({found!r:.100})"
    )


def _run_on_worker(wanted: str, task: bytes) -> Any:
    # An accepted worker may since have been replaced by another at the same address.
    if wanted != RELEASE:
        raise _unavailable(f"a worker {_installed(RELEASE)}, not {wanted}")
    return pickle.loads(task)()


class Cluster(Executor):
    """Connects at once, or raises `ClusterUnavailable`. So do its futures once the cluster is lost."""

    def __init__(self, address: str, priority: int) -> None:
        self.workers: frozenset[str] = frozenset()
        self._address, self._priority = address, priority
        self._client: Any = None
        self._refused: dict[str, str] = {}
        self._fault: str | None = None
        self._settled, self._closing = Event(), Event()
        # Dask's blocking client leaves a thread behind at each failure to connect; a loop of our own does not.
        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._run_loop, name="cluster", daemon=True)
        self._thread.start()
        self._settled.wait()
        if self._fault:
            self.shutdown()
        self.check()

    def check(self) -> None:
        if self._fault:
            raise _unavailable(self._fault)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._start(self._on_any, partial(fn, *args, **kwargs))

    def submit_to_each(self, fn: Callable[..., T], /, *args: Any) -> Future[list[T]]:
        """The results of the workers that lived to give one."""
        return self._start(self._on_each, partial(fn, *args))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Gives up all unfinished tasks. The scheduler drops them when we leave."""
        self._closing.set()
        if wait:
            self._thread.join()

    def _start(self, run: Callable[[bytes], Coroutine[Any, Any, T]], task: Callable[[], Any]) -> Future[T]:
        self.check()
        if self._closing.is_set():
            raise RuntimeError("cannot schedule new futures after shutdown")
        # As bytes, so that the scheduler need not load the models, and a worker checks its version first.
        return asyncio.run_coroutine_threadsafe(run(pickle.dumps(task)), self._loop)

    async def _on_any(self, task: bytes) -> Any:
        for _ in range(MOST_ATTEMPTS):
            while not self.workers:
                self.check()
                await asyncio.sleep(POLL_SECONDS)
            if results := await self._attempt(task, self.workers):
                return results[0]
        raise BrokenExecutor(f"The task's workers ended abruptly {MOST_ATTEMPTS} times.")

    async def _on_each(self, task: bytes) -> list[Any]:
        attempts = await asyncio.gather(*(self._attempt(task, frozenset([worker])) for worker in self.workers))
        return [result for results in attempts for result in results]

    async def _attempt(self, task: bytes, allowed: frozenset[str]) -> list[Any]:
        """The one result, or none if the allowed workers died. Among them, Dask itself moves a lost task."""
        from distributed import KilledWorker

        if self._client.status != "running":
            raise _unavailable(self._lost())
        key = f"dosestep-{uuid4().hex}"
        future = self._client.submit(
            _run_on_worker, RELEASE, task, key=key, workers=sorted(allowed), priority=self._priority
        )
        result = asyncio.ensure_future(future.result())
        try:
            while not result.done():
                self.check()
                if not allowed & self.workers:
                    return []
                await asyncio.wait([result], timeout=POLL_SECONDS)
            if result.cancelled() or (result.exception() and future.status != "error"):
                raise _unavailable(self._lost())
            return [] if isinstance(result.exception(), KilledWorker) else [result.result()]
        finally:
            result.cancel()
            future.release()

    def _lost(self) -> str:
        return f"the connection to the scheduler at {self._address} was lost"

    def _run_loop(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        try:
            await self._connect()
            await self._watch()
        except ClusterUnavailable as error:
            self._fault = error.faults[0].message
        except Exception as error:
            unreachable = f"the scheduler at {self._address} cannot be reached: {str(error) or 'it does not answer'}"
            self._fault = self._lost() if self._settled.is_set() else unreachable
        self._settled.set()
        while not self._closing.is_set():  # Meanwhile the tasks learn of the fault.
            await asyncio.sleep(POLL_SECONDS)
        if self._client:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), CONNECT_SECONDS)

    async def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise _unavailable(
                "is set, but Dask is not installed. Install Dosestep with its `dask` extra, or unset the variable"
            ) from None
        self._client = Client(self._address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False)
        await asyncio.wait_for(self._client, ANSWER_SECONDS)
        try:
            found = await asyncio.wait_for(self._client.run_on_scheduler(resolve_name, RELEASE_NAME), ANSWER_SECONDS)
        except ImportError as error:
            found = error
        if found != RELEASE:
            raise _unavailable(f"the scheduler at {self._address} {_installed(found)}, but needs {RELEASE}")

    async def _watch(self) -> None:
        deadline = 0.0
        while not self._closing.is_set():
            await self._survey()
            if self.workers:
                deadline = time.monotonic() + NO_WORKER_SECONDS
            elif time.monotonic() > deadline:
                refused = "".join(f"; {worker} {cause}" for worker, cause in self._refused.items())
                raise _unavailable(f"the cluster at {self._address} has no worker with Dosestep {RELEASE}{refused}")
            self._settled.set()
            await asyncio.sleep(POLL_SECONDS)

    async def _survey(self) -> None:
        if self._client.status != "running":
            raise _unavailable(self._lost())
        present = set(await asyncio.wait_for(self._client.nthreads(), ANSWER_SECONDS))
        self.workers &= present
        self._refused = {worker: cause for worker, cause in self._refused.items() if worker in present}
        new = present - self.workers - self._refused.keys()
        await asyncio.gather(*map(self._admit, new))  # Each on its own, so that a silent one keeps no other out.
        if self.workers:  # Otherwise the fault names them.
            for worker in new & self._refused.keys():
                log.warning("Refused the worker %s: it %s, but needs %s", worker, self._refused[worker], RELEASE)

    async def _admit(self, worker: str) -> None:
        """One that does not answer is asked again at the next survey."""
        with suppress(OSError):
            asking = self._client.run(resolve_name, RELEASE_NAME, workers=[worker], on_error="return")
            found = (await asyncio.wait_for(asking, CONNECT_SECONDS)).get(worker)
            if found == RELEASE:
                self.workers |= {worker}
            elif isinstance(found, str | ImportError):
                self._refused[worker] = _installed(found)
