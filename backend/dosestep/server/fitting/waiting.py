"""Lets a request wait for a trial's fit, at the cost of no thread and no connection."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, TypeVar

from fastapi import Query, Request
from fastapi.concurrency import run_in_threadpool

from dosestep.server.fitting.signals import Signals

MAX_WAIT_SECONDS = 600
POLL_SECONDS = 1  # Only another server's result is found this way.

T = TypeVar("T")
Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait for the fit, cut to {MAX_WAIT_SECONDS}."),
]


async def once_fitted(
    request: Request, code: str, wait: float, read: Callable[[], T], fitting: Callable[[T], bool]
) -> T:
    """Calls `read` until its answer is no longer `fitting` or `wait` seconds have passed, and returns that answer."""
    signals: Signals = request.app.state.signals
    deadline = time.monotonic() + min(wait, MAX_WAIT_SECONDS)
    with signals.watch(code) as changed:
        while True:
            changed.clear()
            answer = await run_in_threadpool(read)
            left = deadline - time.monotonic()
            if not fitting(answer) or left <= 0 or signals.closing or await request.is_disconnected():
                return answer
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), min(left, POLL_SECONDS))
