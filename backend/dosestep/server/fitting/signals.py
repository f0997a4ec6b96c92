"""Wakes the requests that wait for a trial's recommendation. Waiting costs no thread and no connection."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager


class Signals:
    def __init__(self) -> None:
        self.closing = False
        self._loop = asyncio.get_running_loop()
        self._watchers: dict[asyncio.Event, str] = {}

    @contextmanager
    def watch(self, code: str) -> Iterator[asyncio.Event]:
        event = asyncio.Event()
        self._watchers[event] = code
        try:
            yield event
        finally:
            del self._watchers[event]

    def announce(self, codes: set[str]) -> None:
        """May be called from any thread."""
        self._loop.call_soon_threadsafe(self._wake, codes)

    def close(self) -> None:
        """Ends every wait, so that none holds up the server's shutdown."""
        self.closing = True
        self.announce(set(self._watchers.values()))

    def _wake(self, codes: set[str]) -> None:
        for event, code in self._watchers.items():
            if code in codes:
                event.set()
