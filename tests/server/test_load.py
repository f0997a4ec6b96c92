"""Costly requests wait for each other, and nothing else waits for them."""

import asyncio
import os
import sqlite3
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import closing
from threading import Event
from types import SimpleNamespace

import psutil
import pytest

from dosestep.server.load import lanes
from dosestep.server.load.lanes import Lane, ProcessLane, reading_process
from dosestep.server.uploads import routes as uploads
from dosestep.server.uploads.service import preview_import
from dosestep.server.web.refusals import Busy
from tests.support.service import NO_DLT, TRIAL, eventually, faults, running_service


class HeldReader(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(1)
        self.open, self.tasks = Event(), 0

    def submit(self, task):
        self.tasks += 1
        return super().submit(lambda: self.open.wait(60) and task())


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"


def test_entries_and_fits_go_on_behind_a_full_lane(url, monkeypatch):
    monkeypatch.setattr(lanes, "MOST_IN_LINE", 45)
    reader = HeldReader()
    with running_service(url, new_reader=lambda: reader) as service, ThreadPoolExecutor(50) as clients:
        service.post("/trials", json=TRIAL)
        asked = [clients.submit(service.post, "/trials/T1/look-ahead") for _ in range(50)]
        eventually(lambda: sum(each.done() for each in asked) == 5)
        service.enter("A", **NO_DLT)
        assert service.recommendation()["dose_level"] == 2
        reader.open.set()
        answers = [each.result() for each in asked]
    assert sorted(answer.status_code for answer in answers) == [200] * 45 + [429] * 5
    assert {answer.headers.get("Retry-After") for answer in answers} == {None, "3"}


def test_an_import_never_waits_behind_previews(url, monkeypatch):
    go_on, batch = Event(), {"patients": [{"subject": "A", **NO_DLT}]}
    monkeypatch.setattr(lanes, "MOST_IN_LINE", 3)
    monkeypatch.setattr(uploads, "preview_import", lambda *asked: go_on.wait(60) and preview_import(*asked))
    with running_service(url) as service, ThreadPoolExecutor(4) as clients:
        service.post("/trials", json=TRIAL)
        asked = [clients.submit(service.post, "/trials/T1/batch/preview", json=batch) for _ in range(4)]
        eventually(lambda: any(each.done() for each in asked))
        assert service.post("/trials/T1/batch", json=batch).is_success
        assert sum(each.done() for each in asked) == 1
        go_on.set()
        assert sorted(each.result().status_code for each in asked) == [200, 200, 200, 429]


def test_an_answer_is_reused_until_the_trial_changes(url):
    reader = HeldReader()
    reader.open.set()
    with running_service(url, new_reader=lambda: reader) as service:
        service.post("/trials", json=TRIAL)
        service.recommendation()

        def first_level(**body):
            return service.post("/trials/T1/look-ahead", json=body).json()["first_level"]

        assert (first_level(), first_level(), reader.tasks) == (1, 1, 1)
        assert (first_level(first_level=3), reader.tasks) == (3, 2)
        assert service.get("/trials").json()["items"][0]["patients"] == 0
        service.enter("A", **NO_DLT)
        assert first_level() == 2
        service.recommendation()
        assert service.get("/trials").json()["items"] == [service.get("/trials/T1").json()]


def test_a_real_process_reads_refuses_and_records(url):
    with running_service(url, new_reader=reading_process) as service:
        service.post("/trials", json=TRIAL)
        assert (
            service.post("/trials/T1/look-ahead", json={"first_level": 9}).json()["errors"][0]["field"] == "first_level"
        )
        assert service.head("/trials/T1/report").is_success
        assert "the token “edc”" in service.get("/trials/T1/report").text
        assert len(service.events("export.created")) == 1


def test_no_answer_is_reused_across_a_restore(url, tmp_path):
    def shown():
        service.recommendation()
        listed = service.get("/trials").json()["items"][0]["latest"]["dose_level"]
        return listed, service.post("/trials/T1/look-ahead").json()["first_level"], len(service.events())

    with running_service(url) as service, closing(sqlite3.connect(tmp_path / "backup")) as backup:
        service.post("/trials", json=TRIAL)
        service.recommendation()
        with closing(sqlite3.connect(service.database.engine.url.database)) as live:
            live.backup(backup)
            service.enter("A", **NO_DLT)
            *levels, events = shown()
            assert levels == [2, 2]
            backup.backup(live)
        service.enter("A", **NO_DLT | {"dlt": True})
        assert shown() == (1, 1, events)


def test_reading_does_not_give_way_to_all_other_programs():
    with reading_process() as reader:
        assert psutil.Process(reader.submit(os.getpid).result(60)).nice() == psutil.Process().nice()


def test_reading_that_takes_too_long_is_given_up_plainly(url, monkeypatch):
    reader = HeldReader()
    readers = [ThreadPoolExecutor(1), reader]
    with running_service(url, new_reader=readers.pop) as service:
        service.post("/trials", json=TRIAL)
        with monkeypatch.context() as patch:
            patch.setattr(lanes, "LIMIT_SECONDS", 0)
            patch.setattr(lanes, "GRACE_SECONDS", 0)
            late = service.post("/trials/T1/look-ahead")
        reader.open.set()
        assert faults(late, 503) == []
        assert "no answer after" in late.json()["detail"]
        assert service.get("/trials/T1/export").is_success


def test_reading_that_ends_its_process_is_given_up_plainly(url):
    class Dying(ThreadPoolExecutor):
        def submit(self, task):
            raise BrokenExecutor

    with running_service(url, new_reader=Dying) as service:
        service.post("/trials", json=TRIAL)
        lost = service.get("/trials/T1/export")
    assert faults(lost, 503) == []
    assert "lack of memory" in lost.json()["detail"]


def client(*, gone):
    async def is_disconnected():
        return gone

    return SimpleNamespace(is_disconnected=is_disconnected)


def test_a_client_that_left_loses_its_place_and_its_work(monkeypatch):
    monkeypatch.setattr(lanes, "GRACE_SECONDS", 0)

    async def scene():
        lane = Lane()
        async with lane.turn(client(gone=False)):
            with pytest.raises(Busy):
                await lane.turn(client(gone=True)).__aenter__()
        async with lane.turn(client(gone=False)):
            reader = HeldReader()
            with pytest.raises(Busy):
                await ProcessLane(lambda: reader).run(int, client(gone=True))
            reader.open.set()
            with pytest.raises(RuntimeError, match="shutdown"):
                reader.submit(int)

    asyncio.run(scene())


def test_exact_figures_are_shown_apart_while_a_fit_is_pending(url):
    with running_service(url) as service:
        service.post("/trials", json=TRIAL)
        service.recommendation()
        service.worker.open.clear()
        service.enter("A", **NO_DLT)
        early, pending = service.get("/trials/T1/recommendation/unconfirmed").json(), service.recommendation(wait=0)
        assert (pending["status"], pending["dose_level"], pending["doses"]) == ("pending", None, [])
        assert (early["confirmed"], early["recommendation"]) == (False, pending["id"])
        assert "level 2" in early["statement"]
        service.worker.open.set()
        assert service.recommendation()["doses"] == early["figures"]["doses"]
        assert service.get("/trials/T1/recommendation/unconfirmed").json()["figures"] is None


def test_a_table_design_never_waits_for_the_sampler(url):
    with running_service(url) as service:
        service.worker.open.clear()
        service.post("/trials", json=TRIAL | {"code": "T2"})
        service.post("/trials", json=TRIAL | {"design": {"model": "3+3", "doses": [1, 2, 3]}})
        for subject in "ABC":
            service.enter(subject, **NO_DLT)
        assert (service.recommendation()["dose_level"], service.recommendation(0, "T2")["status"]) == (2, "pending")
        assert "Treat three more here" in service.get("/trials/T1/report").text
