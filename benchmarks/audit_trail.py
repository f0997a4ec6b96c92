"""Times verification and filtered pages on a trail of 100,000 events: python -m benchmarks.audit_trail

One simulated trial is entered through the API, and its rows are copied under other codes to make up the number.
"""

import os
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import closing
from itertools import count, islice
from pathlib import Path
from typing import Any

import httpx

from benchmarks.live_entry import simulated_patients
from dosestep.server.trail.events import event_hash
from tests.support.server import create_token, run_dosestep, running_server
from tests.support.service import TRIAL, running_service

EVENTS = 100_000
PATIENTS = 30
TABLES = ("trials", "design_versions", "patient_versions", "recommendations", "audit_events")
PAGES = (
    "/audit/events?",
    "/audit/events?offset=99000",
    "/audit/events?subject=007",
    "/audit/events?user=edc",
    "/audit/events?kind=patient",
    "/audit/events?kind=patient.corrected",
    "/audit/events?since=2000-01-01&until=2999-01-01",
    "/audit/events?user=edc&kind=patient&since=2000-01-01&offset=40000",
    "/audit/events?subject=007&user=edc&kind=patient.updated&until=2999-01-01",
    "/trials/T1-300/audit/events?subject=007",
    "/trials/T1-300/audit/events?user=edc&kind=patient&since=2000-01-01",
    "/audit/filters?",
)


def enter_trial(url: str) -> None:
    """Each patient is dosed, then has an AUC, then an outcome; every fifth is corrected. Every entry is fitted."""
    with running_service(url) as service:
        service.post("/trials", json=TRIAL)
        for number, values in enumerate(islice(simulated_patients(seed=1), PATIENTS), start=1):
            entries = [{field: value} for field, value in values.items()]
            if number % 5 == 0:
                entries.append({"auc": values["auc"] * 1.1, "reason": "The laboratory reissued its report"})
            for entry in entries:
                service.enter(f"{number:03}", **entry)
                service.recommendation()


def multiply(file: Path) -> dict[str, int]:
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = OFF")
        rows = {
            table: [dict(row) for row in connection.execute(f"SELECT * FROM {table} ORDER BY id")] for table in TABLES
        }
        events = rows.pop("audit_events")
        last = events[-1]

        def insert(table: str, row: dict[str, Any]) -> None:
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", list(row.values()))

        for copy in count(1):
            if last["id"] >= EVENTS:
                break
            code = f"T1-{copy}"
            for table, originals in rows.items():
                owner = {"code": code} if table == "trials" else {"trial_id": 1 + copy}
                for row in originals:
                    insert(table, row | owner | {"id": row["id"] + copy * len(originals)})
            for event in filter(lambda event: event["trial"], events):
                fit = event["record_id"] and event["record_id"] + copy * len(rows["recommendations"])
                last = event | {"id": last["id"] + 1, "previous_hash": last["hash"], "trial": code, "record_id": fit}
                last["hash"] = event_hash(last)
                insert("audit_events", last)
        return {table: connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in TABLES}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "dosestep.sqlite3"
        url = f"sqlite:///{file}"
        enter_trial(url)
        print(multiply(file), f"{file.stat().st_size / 1e6:.0f} MB")
        headers = {"Authorization": f"Bearer {create_token(url, 'inspector', 'auditor')}"}

        started, before = time.perf_counter(), os.times()
        done = run_dosestep(url, "audit", "verify")
        seconds, after = time.perf_counter() - started, os.times()
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        used = after.children_user + after.children_system - before.children_user - before.children_system
        print(f"dosestep audit verify: {seconds:.1f} s ({used:.1f} s of CPU), load {os.getloadavg()[0]:.1f}")

        with (
            running_server(url, engine="exact") as server,
            httpx.Client(base_url=f"{server.url}/api/v1", headers=headers, trust_env=False) as api,
        ):
            for page in PAGES:
                times = [api.get(f"{page}&limit=50").raise_for_status().elapsed.total_seconds() for _ in range(5)]
                print(f"{1000 * statistics.median(times):5.0f} ms (slowest {1000 * max(times):4.0f})  {page}")
            print(f"load {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
