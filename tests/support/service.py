"""The application in this process, with the exact engine and a worker that a test can hold up or break."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Event

from fastapi.testclient import TestClient
from sqlalchemy import text

from dosestep.kinds.registry import read_design
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tokens import create_token
from dosestep.server.app import create_app
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.results import latest_fit
from dosestep.server.revisions.creation import create_trial
from dosestep.server.trail.actor import operator
from dosestep.server.trail.events import GENESIS, event_hash
from dosestep.server.upkeep.migrate import open_database

DESIGN = {"model": "pktox", "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4], "target": 0.2}
TRIAL = {"code": "T1", "title": "First in human", "design": DESIGN}
NO_DLT = {"dose_level": 1, "auc": 1.2, "dlt": False}
FIRST_FIT_SECONDS = 120  # Numba compiles the exact engine on its first use.


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def faults(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return [error["field"] for error in response.json()["errors"]]


def fitted_earlier(write, code, model, engine):
    """A trial whose last fit is on record as that engine's."""
    trial, _ = create_trial(write, operator(), code, "Earlier", read_design(DESIGN | {"model": model}))
    held = queue.claim(write, latest_fit(write, trial), engine)
    queue.finish(write, held, tasks.recommend(held.inputs | {"engine": "exact"}))
    return trial


class Worker:
    def __init__(self):
        self.log = []
        self.errors = []
        self.open = Event()
        self.open.set()

    def executor(self):
        worker = self

        class Watched(ThreadPoolExecutor):
            def submit(self, task, *arguments):
                if task in (tasks.recommend, tasks.warm_up):
                    return super().submit(worker.run, task, *arguments)
                return super().submit(task, *arguments)

            def shutdown(self, wait=True, *, cancel_futures=False):
                worker.open.set()
                super().shutdown(wait, cancel_futures=cancel_futures)

        return Watched(1)

    def run(self, task, document):
        compiling = task is tasks.warm_up
        self.log.append(("compile", document["model"]) if compiling else ("fit", len(document["patients"])))
        self.open.wait()
        if self.errors:
            raise self.errors.pop(0)
        return None if compiling else task({**document, "engine": "exact"})


@cache
def shared_routes():
    """FastAPI prepares each route at its first use, anew for each application. A route holds none of its state."""
    return create_app(None).routes


class Service(TestClient):
    def __init__(self, database, engine, **options):
        self.database = database
        self.worker = Worker()
        options.setdefault("new_reader", lambda: ThreadPoolExecutor(1))
        app = create_app(database, new_executor=self.worker.executor, engine=engine, **options)
        app.routes[:] = shared_routes()
        super().__init__(app, base_url="http://testserver/api/v1")
        self.headers.update(self.token("edc", "statistician"))

    def token(self, name, role):
        with self.database.writing() as write:
            return {"Authorization": f"Bearer {create_token(write, operator(), name, Role(role))}"}

    def enter(self, subject, **values):
        response = self.put(f"/trials/T1/patients/{subject}", json=values)
        assert response.is_success, response.text
        return response.json()

    def patients(self):
        return self.get("/trials/T1/patients").json()["items"]

    def recommendation(self, wait=FIRST_FIT_SECONDS, code="T1"):
        return self.get(f"/trials/{code}/recommendation", params={"wait": wait}).json()

    def statuses(self):
        return [item["status"] for item in reversed(self.get("/trials/T1/recommendations").json()["items"])]

    def rows(self, table):
        with self.database.reading() as session:
            return [dict(row) for row in session.execute(text(f"SELECT * FROM {table} ORDER BY id")).mappings()]

    def events(self, kind=""):
        """Also checks the whole chain."""
        events = self.rows("audit_events")
        assert [event["id"] for event in events] == list(range(1, len(events) + 1))
        assert [event["previous_hash"] for event in events] == [GENESIS] + [e["hash"] for e in events[:-1]]
        assert all(event["hash"] == event_hash(event) for event in events)
        return [e | {"changes": json.loads(e["changes"])} for e in events if e["kind"].startswith(kind)]

    def everything(self):
        tables = ("trials", "design_versions", "patient_versions", "recommendations", "audit_events")
        return [self.rows(table) for table in tables]


@contextmanager
def running_service(database_url, engine="exact", **options):
    with open_database(database_url) as database, Service(database, engine, **options) as service:
        yield service
