"""Notices when this machine's clock is set back, which would give every open session more time."""

import time
from threading import Lock

# Less is the ordinary work of a time service.
TOLERATED_SECONDS = 5


class ClockWatch:
    def __init__(self) -> None:
        self._lead = time.time() - time.monotonic()
        self._turn = Lock()

    def went_back(self) -> bool:
        """Since the last look."""
        with self._turn:
            before, self._lead = self._lead, time.time() - time.monotonic()
            return before - self._lead > TOLERATED_SECONDS
