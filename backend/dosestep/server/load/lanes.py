"""A lane runs its requests one at a time, so that slow ones cannot take the threads and cores that entries need."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import asynccontextmanager
from functools import partial
from typing import TypeVar

from fastapi import Request

from dosestep.executors import LocalWorkers
from dosestep.server.web.refusals import Busy, Unfinished

MOST_IN_LINE = 32
LOOK_SECONDS = 0.2
# Work whose client has left gets this long to end. After that, starting a new process is cheaper than waiting.
GRACE_SECONDS = 2
LIMIT_SECONDS = 600
MOST_ATTEMPTS = 2

T = TypeVar("T")
log = logging.getLogger(__name__)
NewExecutor = Callable[[], Executor]
# At the usual priority, since somebody is waiting. A lower one gives way to every other program too, not only to fits.
reading_process: NewExecutor = partial(LocalWorkers, 1)


async def _while_wanted(work: "asyncio.Future[T]", request: Request) -> T:
    while not (await asyncio.wait([work], timeout=LOOK_SECONDS))[0]:
        if await request.is_disconnected():
            raise Busy.at("", "The client has left.")
    return work.result()


def _unfinished(cause: str) -> Unfinished:
    log.error("A costly request was given up. %s", cause)
    return Unfinished.at("", f"{cause} Ask for less, or try again when the server is less busy.")


class Lane:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._in_line = 0

    @asynccontextmanager
    async def turn(self, request: Request) -> AsyncIterator[None]:
        if self._in_line >= MOST_IN_LINE:
            raise Busy.at("", f"The server is busy with {MOST_IN_LINE} requests like this one. Try again shortly.")
        self._in_line += 1
        waiting = asyncio.ensure_future(self._turn.acquire())
        try:
            await _while_wanted(waiting, request)
            if await request.is_disconnected():
                raise Busy.at("", "The client has left.")
            yield
        finally:
            self._in_line -= 1
            if not waiting.cancel():
                self._turn.release()


class ProcessLane(Lane):
    """Its process starts with the first request."""

    def __init__(self, new_executor: NewExecutor) -> None:
        super().__init__()
        self._new_executor = new_executor
        self._executor: Executor | None = None

    async def run(self, task: Callable[[], T], request: Request) -> T:
        """Call it within `turn`. If the process has died, the task is tried once more in a new one."""
        for _ in range(MOST_ATTEMPTS):
            try:
                return await self._attempt(task, request)
            except BrokenExecutor:
                self.close()
            except TimeoutError:
                raise _unfinished(f"There was no answer after {LIMIT_SECONDS // 60} minutes.") from None
        raise _unfinished("The process that was working on this ended, perhaps for lack of memory.")

    async def _attempt(self, task: Callable[[], T], request: Request) -> T:
        self._executor = self._executor or self._new_executor()
        work = asyncio.wrap_future(self._executor.submit(task))
        try:
            return await asyncio.wait_for(_while_wanted(work, request), LIMIT_SECONDS)
        finally:
            if not (await asyncio.wait([work], timeout=GRACE_SECONDS))[0]:
                work.cancel()
                self.close()

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)
        self._executor = None
