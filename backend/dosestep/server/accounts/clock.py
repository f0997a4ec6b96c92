"""Notices when this machine's clock is set back, which would give every open session more time."""

import time
from threading import Lock

# A time service such as NTP makes smaller corrections routinely.
TOLERATED_SECONDS = 5


class ClockWatch:
    def __init__(self) -> None:
        self._lead = time.time() - time.monotonic()
        self._turn = Lock()

    def went_back(self) -> bool:
        """Whether the clock was set back since the last call."""
        with self._turn:
            before, self._lead = self._lead, time.time() - time.monotonic()
            return before - self._lead > TOLERATED_SECONDS
