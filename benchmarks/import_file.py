"""Times the import of simulated concentrations into a real server, from the request to its answer.

Run it from the top of a checkout, on a quiet machine: python -m benchmarks.import_file
"""

import argparse
import math
import os
import random
import statistics
import sys
import tempfile
import time

import httpx
import psutil

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.files.limits import MAX_ROWS
from tests.support.server import create_token, running_server

DOSES = [12.6, 34.7, 44.7, 60.8, 83.7, 100.4]
DESIGN = {"model": "pktox", "doses": DOSES, "target": 0.2, "auc_unit": "mg*h/L", "auc_method": "log-down"}


def simulated_file(rows: int) -> bytes:
    """As many patients as a trial holds, since each costs a version and an event."""
    chance = random.Random(rows)
    lines = ["Subject,Dose level,DLT,Time (h),Concentration (mg/L)"]
    samples = rows // MAX_PATIENTS
    for patient in range(MAX_PATIENTS):
        level, rate = chance.randint(1, len(DOSES)), 0.1 * chance.lognormvariate(0, 0.3)
        dlt = "Y" if chance.random() < 0.05 * level else "N"
        for hours in (24 * index / samples for index in range(samples)):
            value = DOSES[level - 1] / 100 * (math.exp(-rate * hours) - math.exp(-2 * hours))
            measured = f"{value * chance.lognormvariate(0, 0.1):.4g}" if value > 0.005 else "BLQ"
            lines.append(f"{patient:04},{level},{dlt},{hours:.4g},{measured}")
    return "\n".join(lines).encode()


def time_file(api: httpx.Client, code: str, content: bytes) -> dict[str, float]:
    def settle() -> None:
        """So that no fit competes with the next request."""
        if api.get(f"/trials/{code}/recommendation?wait=600").json()["status"] != "ready":
            sys.exit(f"{code} was not fitted.")

    api.post("/trials", json={"code": code, "title": code, "design": DESIGN}).raise_for_status()
    seconds = {}
    for step, route, count in (
        ("preview", "imports/preview", "new"),
        ("import", "imports", "new"),
        ("again", "imports", "unchanged"),
    ):
        settle()
        started = time.perf_counter()
        response = api.post(f"/trials/{code}/{route}", files={"file": ("simulated.csv", content)})
        seconds[step] = time.perf_counter() - started
        if response.status_code == 422 and f"{MAX_ROWS:,} rows" in response.text:
            return {"refused as too long": seconds[step]}
        if not response.is_success or response.json()["counts"][count] != MAX_PATIENTS:
            sys.exit(f"The {step} failed: {response.text[:500]}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[50_000, MAX_ROWS, 500_000], help="multiples of 2,000")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--database-url", help="an empty database; by default a temporary SQLite file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        url = options.database_url or f"sqlite:///{folder}/benchmark.sqlite3"
        headers = {"Authorization": f"Bearer {create_token(url, 'benchmark')}"}
        with (
            running_server(url, engine="exact") as server,
            httpx.Client(base_url=f"{server.url}/api/v1", headers=headers, timeout=620, trust_env=False) as api,
        ):
            for rows in options.rows:
                content = simulated_file(rows)
                runs = [time_file(api, f"R{rows}-{repeat}", content) for repeat in range(options.repeats)]
                medians = ", ".join(f"{step} {statistics.median(run[step] for run in runs):.2f} s" for step in runs[0])
                resident = psutil.Process(server.process.pid).memory_info().rss // 10**6
                print(
                    f"{rows:,} rows ({len(content) / 1e6:.1f} MB): {medians}; server then {resident} MB; "
                    f"load average {psutil.getloadavg()[0]:.1f} on {os.cpu_count()} cores"
                )


if __name__ == "__main__":
    main()
