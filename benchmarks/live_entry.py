"""Measures a real server with PyMC, from its start to an entry in a trial of 300 patients.

Run it from the top of a checkout, on a quiet machine: python -m benchmarks.live_entry
"""

import argparse
import math
import os
import random
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import httpx
import psutil

from dosestep.kinds.registry import DESIGNS, sample_designs
from dosestep.kinds.toxicity.demo.trials import examples
from tests.support.server import Server, create_token, running_server
from tests.support.toxicity import MODELS

PAPER = next(example for example in examples() if example.code == "DEMO-DFPK")
COMPILE_LIMIT_SECONDS = 1200


def simulated_patients(seed: int) -> Iterator[dict[str, Any]]:
    generator = random.Random(seed)
    while True:
        level = generator.randint(1, 6)
        auc = PAPER.design["doses"][level - 1] / 10 * math.exp(generator.gauss(0, 0.5))
        yield {"dose_level": level, "auc": auc, "dlt": auc * math.exp(generator.gauss(0, 0.3)) > 10.96}


def enter(api: httpx.Client, code: str, subject: str, values: dict[str, Any]) -> None:
    api.put(f"/trials/{code}/patients/{subject}", json=values).raise_for_status()


def recommendation(api: httpx.Client, code: str) -> dict[str, Any]:
    result: dict[str, Any] = api.get(f"/trials/{code}/recommendation?wait=600").raise_for_status().json()
    if (result["status"], result["engine"]) != ("ready", "pymc"):
        sys.exit(f"{code} has no checked recommendation: {result['status']} {result['reasons']}")
    return result


def start_trial(api: httpx.Client, code: str, design: dict[str, Any]) -> None:
    api.post("/trials", json={"code": code, "title": code, "design": design}).raise_for_status()
    for subject, values in PAPER.patients.items():
        enter(api, code, subject, values)
    recommendation(api, code)


def time_entries(api: httpx.Client, code: str, label: str, repeats: int) -> None:
    """Corrects one AUC by a hair each time: new data and a new seed, with the same number of patients."""
    seconds, stored, longer_runs = [], [], 0
    for repeat in range(1, repeats + 1):
        started = time.perf_counter()
        enter(api, code, "P15", {"auc": 5.2 + repeat / 1000, "reason": label})
        stored.append(time.perf_counter() - started)
        longer_runs += len(recommendation(api, code)["runs"]) > 1
        seconds.append(time.perf_counter() - started)
    print(
        f"  {label:22} median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s, "
        f"entry stored in {statistics.median(stored) * 1000:.0f} ms, longer runs {longer_runs}/{repeats}"
    )


def processes(server: Server) -> list[psutil.Process]:
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children(recursive=True)]


def megabytes(server: Server) -> list[int]:
    sizes = []
    for process in processes(server):
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss // 10**6)
    return sizes


def compiles(server: Server) -> list[tuple[str, str]]:
    return re.findall(r"Compiled (\S+) in (\S+) s", server.output)


def wait_for_models(server: Server) -> None:
    deadline = time.monotonic() + COMPILE_LIMIT_SECONDS
    while len(compiles(server)) < sum(design.needs_sampler for design in DESIGNS.values()):
        if "ERROR" in server.output or time.monotonic() > deadline:
            sys.exit("The models did not compile.")
        time.sleep(0.2)
    print("Compiled in the background:", ", ".join(f"{model} {s} s" for model, s in compiles(server)))


def measure(database_url: str, repeats: int) -> None:
    started = time.perf_counter()
    with (
        running_server(database_url) as server,
        httpx.Client(base_url=f"{server.url}/api/v1", timeout=620, trust_env=False) as api,
    ):
        api.get(f"{server.url}/").raise_for_status()
        print(f"First page: {time.perf_counter() - started:.1f} s after the start ({os.cpu_count()} cores)")
        api.headers["Authorization"] = f"Bearer {create_token(database_url, 'benchmark')}"
        wait_for_models(server)
        warm = compiles(server), {process.pid for process in processes(server)}

        print("From entry to checked recommendation:")
        for design in (design for design in sample_designs() if design["model"] in MODELS):
            model = design["model"]
            start_trial(api, model, design | {"doses": PAPER.design["doses"]})
            time_entries(api, model, f"{model}, 15 patients", repeats)
        patients, count = simulated_patients(seed=1), len(PAPER.patients)
        for size in (30, 100, 300):
            while count < size:
                count += 1
                enter(api, "pktox", f"P{count}", next(patients))
            recommendation(api, "pktox")
            time_entries(api, "pktox", f"pktox, {size} patients", repeats)

        for view in (api.get("/trials/pktox/figures"), api.post("/trials/pktox/sensitivity")):
            view.raise_for_status()
        sizes = megabytes(server)
        print(f"Resident memory: {sum(sizes)} MB (server {sizes[0]}, workers {sum(sizes[1:])})")
        if (compiles(server), {process.pid for process in processes(server)}) != warm:
            sys.exit("A model was compiled again, or the worker was replaced.")
        print("No model was compiled again; a compile hidden in a fit would show as the slowest entry.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15, help="entries timed for each figure")
    parser.add_argument("--database-url", help="an empty database; by default a temporary SQLite file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(options.database_url or f"sqlite:///{folder}/benchmark.sqlite3", options.repeats)


if __name__ == "__main__":
    main()
