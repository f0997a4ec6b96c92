"""kill -9 amid writes and fits: for the test and for the soak."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count
from threading import Event

import httpx

from tests.support import traffic
from tests.support.server import running_server, workers
from tests.support.service import eventually

MOST_WRITES = 50_000
# Several, so that fits go on while one trial waits out a dead server's lease.
TRIALS = ("A", "B", "C", "D")


class Writers:
    def __init__(self):
        self.api = None
        self.acknowledged, self.refused = [], []
        self.numbers = count()
        self.hurry, self.done = Event(), Event()

    def run(self):
        while not self.done.is_set() and (number := next(self.numbers)) < MOST_WRITES:
            try:
                response = traffic.write(self.api, TRIALS[number % len(TRIALS)], number, subjects=41)
            except (httpx.TransportError, RuntimeError):  # The server is dead, or its client closed.
                time.sleep(0.05)
                continue
            (self.acknowledged if response.is_success else self.refused).append(number)
            self.hurry.wait(0.25)


def wait_for_a_fit(url):
    """So that the kill meets a worker at work, not one that is still starting."""

    def finished():
        time.sleep(0.05)
        return traffic.query(url, "SELECT count(*) FROM recommendations WHERE status = 'ready'")

    before = finished()
    eventually(lambda: finished() != before, 120)


def survive_kills(database_url, kills):
    """Every third kill is the server's. Asserts that nothing acknowledged is lost, and gives how much that was."""
    token, chance, writers = traffic.new_token(database_url), random.Random(1), Writers()
    with ExitStack() as stack:

        def start():
            server = stack.enter_context(running_server(database_url, engine="exact"))
            writers.api = stack.enter_context(traffic.client(server, token))
            return server

        server = start()
        for code in TRIALS:
            traffic.create_trial(writers.api, code)
        with ThreadPoolExecutor(2) as threads:
            running = [threads.submit(writers.run) for _ in range(2)]
            try:
                for kill in range(kills):
                    wait_for_a_fit(database_url)
                    writers.hurry.set()
                    time.sleep(chance.uniform(0.03, 0.15))
                    if kill % 3:
                        # The last fit may have been stored only after its worker's death.
                        eventually(partial(workers, server), 120)[0].kill()
                        writers.hurry.clear()
                    else:
                        server.process.kill()
                        writers.hurry.clear()
                        server = start()
            finally:
                writers.done.set()
        for thread in running:
            thread.result()
        for code in TRIALS:
            traffic.assert_latest_is_fitted(writers.api, code)

    stored = traffic.stored_aucs(database_url)
    assert writers.refused == []
    assert len(writers.acknowledged) > 3 * kills
    assert set(map(traffic.auc_of, writers.acknowledged)) <= set(stored)
    assert len(stored) == len(set(stored))
    traffic.assert_trail_verifies(database_url)
    return len(writers.acknowledged)
