"""An entry and its PyMC fit, while 50 costly requests of one sort are open: python -m benchmarks.load"""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import httpx

from benchmarks.against_release import client
from benchmarks.live_entry import PAPER, enter, megabytes, recommendation, simulated_patients, start_trial
from tests.support.server import create_token, running_server

CLIENTS, ENTRIES, PATIENCE_SECONDS = 50, 3, 3
Ask = Callable[[httpx.Client, int], httpx.Response]

# Each differs from the others where it can, so that no answer is reused.
REQUESTS: dict[str, Ask] = {
    "reports": lambda api, n: api.get("/trials/B/report"),
    "look-aheads": lambda api, n: api.post(
        "/trials/B/look-ahead", json={"cohorts": 3, "cohort_size": 7, "dlt_auc_ratio": 1 + n / 1000}
    ),
    "sensitivity views": lambda api, n: api.post("/trials/B/sensitivity", json={"auc_limit": 10 + n / 1000}),
    "verifications": lambda api, n: api.get("/trials/B/audit/verification"),
    "trial lists": lambda api, n: api.get("/trials"),
    "failed sign-ins": lambda api, n: api.post("/session", json={"username": f"u{n}", "password": "wrong"}),
}


def status(ask: Ask, crowd: httpx.Client, number: int) -> int:
    """0 if the client gave up."""
    try:
        return ask(crowd, number).status_code
    except httpx.TimeoutException:
        return 0


def main(url: str) -> None:
    headers = {"Authorization": f"Bearer {create_token(url, role='admin')}"}
    with running_server(url) as server, client(server.url, headers) as api, client(server.url, headers) as crowd:
        crowd.timeout = httpx.Timeout(PATIENCE_SECONDS)
        start_trial(api, "A", PAPER.design)
        api.post("/trials", json={"code": "B", "title": "B", "design": PAPER.design | {"estimate": "mean"}})
        patients = [{"subject": f"S{n}", **values} for n, values in enumerate(islice(simulated_patients(1), 60))]
        api.post("/trials/B/batch", json={"patients": patients}).raise_for_status()
        recommendation(api, "B")
        for place, (name, ask) in enumerate(REQUESTS.items()):
            with ThreadPoolExecutor(CLIENTS) as threads:
                asked = [threads.submit(status, ask, crowd, number) for number in range(CLIENTS)]
                time.sleep(0.1)
                stored, fitted = [], []
                for repeat in range(ENTRIES):
                    started = time.perf_counter()
                    enter(api, "A", "P15", {"auc": 5.3 + place / 10 + repeat / 100, "reason": name})
                    stored.append(time.perf_counter() - started)
                    recommendation(api, "A")
                    fitted.append(time.perf_counter() - started)
                memory = sum(megabytes(server))
            answers = [each.result() for each in asked]
            print(
                f"{name:18} slowest entry {max(stored):.2f} s, its fit {max(fitted):.2f} s; {memory} MB; "
                f"{answers.count(429)} refused, {answers.count(0)} left"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(f"sqlite:///{folder}/benchmark.sqlite3")
