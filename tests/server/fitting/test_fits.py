from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from datetime import timedelta

from dosestep.kinds.registry import DESIGNS, read_design, sample_designs
from dosestep.server.fitting import queue, tasks
from dosestep.server.revisions.creation import create_trial
from dosestep.server.trail.actor import operator
from dosestep.server.upkeep.migrate import open_database
from tests.support.service import DESIGN, NO_DLT, TRIAL, Service, eventually, fitted_earlier, running_service


def hold_next_fit(trial, subject, **values):
    trial.worker.open.clear()
    trial.enter(subject, **values)
    eventually(lambda: trial.recommendation(0)["stage"] == "fitting")


def test_an_older_result_is_never_current_and_overtaken_revisions_are_superseded(trial):
    hold_next_fit(trial, "A", **NO_DLT)
    trial.enter("B", **NO_DLT)
    trial.enter("C", **NO_DLT)
    pending = trial.recommendation(0.05)
    assert (pending["status"], pending["stage"], pending["revision"]) == ("pending", "queued", 4)
    assert (pending["dose"], pending["dose_level"], pending["doses"]) == (None, None, [])
    assert trial.get("/trials/T1").json()["latest"]["dose"] is None
    trial.worker.open.set()
    assert trial.recommendation()["current"] is True
    assert trial.statuses() == ["ready", "ready", "superseded", "ready"]
    assert trial.worker.log == [("fit", 0), ("fit", 1), ("fit", 3)]
    older = [trial.get(f"/trials/T1/recommendations/{number}").json() for number in (2, 3)]
    assert [(r["status"], r["dose_level"], r["current"]) for r in older] == [
        ("ready", 2, False),
        ("superseded", None, False),
    ]
    trial.post("/trials", json=TRIAL | {"code": "T2"})
    assert trial.get("/trials/T2/recommendations/2").status_code == 404


def test_a_stop_stands_even_if_its_revision_was_overtaken(trial):
    hold_next_fit(trial, "A", dose_level=1)
    for subject in "BCD":
        trial.enter(subject, dose_level=1, dlt=True)
    with trial.database.writing() as write:  # As another server would, while the first fit is still held.
        assert queue.waiting_fits(write) == []
    trial.app.state.dispatcher.stop()
    with trial.database.writing() as write:
        [fit] = queue.waiting_fits(write)
        held = queue.claim(write, fit, "exact")
    trial.post("/trials/T1/batch", json={"patients": [{"subject": f"N{n}", **NO_DLT} for n in range(20)]})
    result = tasks.recommend(held.inputs)
    with trial.database.writing() as write:
        queue.finish(write, held, result)
    with running_service(trial.database.engine.url) as restarted:
        assert restarted.recommendation().items() >= {"action": "stop", "dose_level": None}.items()
        assert restarted.get("/trials/T1").json()["standing_stop"] == result["reasons"][0]
        assert len(restarted.events("trial.stopped")) == 1


def test_a_crash_fails_with_its_cause_and_a_retry_is_a_new_row_with_a_seed(trial):
    assert trial.post("/trials/T1/recommendation/retry").status_code == 409
    trial.worker.errors.append(FloatingPointError("overflow"))
    trial.enter("A", **NO_DLT)
    failed = trial.recommendation()
    assert (failed["status"], failed["dose"]) == ("failed", None)
    assert "overflow" in failed["reasons"][0]
    trial.worker.open.clear()
    answers = [trial.post("/trials/T1/recommendation/retry") for _ in range(2)]
    assert [(answer.status_code, answer.json()["id"]) for answer in answers] == [(202, 3), (202, 3)]
    trial.worker.open.set()
    assert trial.recommendation()["revision"] == failed["revision"]
    assert trial.statuses() == ["ready", "failed", "ready"]
    assert [row["seed"] is None for row in trial.rows("recommendations")] == [True, True, False]


def test_a_lost_worker_is_replaced_until_it_keeps_happening(trial):
    trial.worker.errors += [BrokenExecutor()] * 2
    trial.enter("A", **NO_DLT)
    assert trial.recommendation()["status"] == "ready"
    trial.worker.errors += [BrokenExecutor()] * 3
    trial.enter("B", **NO_DLT)
    assert "ended abruptly" in trial.recommendation()["reasons"][0]


def test_a_lapsed_lease_is_taken_over_and_its_late_result_is_dropped(trial, database_url, monkeypatch):
    trial.app.state.dispatcher.stop()
    trial.enter("A", **NO_DLT)
    with monkeypatch.context() as patch, trial.database.writing() as write:
        patch.setattr(queue, "LEASE", timedelta(seconds=0.2))
        held = queue.claim(write, queue.waiting_fits(write)[0], "exact")
    with running_service(database_url):
        assert trial.recommendation()["dose_level"] == 2
    with trial.database.writing() as write:
        queue.finish(write, held, tasks.failure(held.inputs, "Too late."))
    assert trial.statuses() == ["ready", "ready"]


def test_a_long_fit_keeps_its_lease(trial, monkeypatch):
    monkeypatch.setattr("dosestep.server.fitting.dispatcher.RENEW_SECONDS", 0)
    hold_next_fit(trial, "A", **NO_DLT)
    first = trial.rows("recommendations")[-1]["lease_until"]
    assert eventually(lambda: trial.rows("recommendations")[-1]["lease_until"] > first)


def test_two_servers_and_many_writers_keep_one_chain_and_fit_nothing_twice(trial, database_url):
    with running_service(database_url) as other, ThreadPoolExecutor(20) as writers:
        list(writers.map(lambda n: (trial, other)[n % 2].enter(f"P{n}", **NO_DLT), range(40)))
        assert other.recommendation()["revision"] == 41
    assert [patient["position"] for patient in trial.patients()] == list(range(1, 41))
    assert [event["revision"] for event in trial.events("patient.")] == list(range(2, 42))
    fits = trial.worker.log + other.worker.log
    assert len(fits) == len(set(fits)) == trial.statuses().count("ready")


def test_waiting_requests_hold_no_thread_and_are_woken_without_polling(trial, monkeypatch):
    monkeypatch.setattr("dosestep.server.fitting.waiting.POLL_SECONDS", 600)
    hold_next_fit(trial, "A", **NO_DLT)
    with ThreadPoolExecutor(50) as clients:  # More than the server has threads or connections.
        waits = [clients.submit(trial.recommendation) for _ in range(50)]
        eventually(lambda: len(trial.app.state.signals._watchers) == 50)
        trial.enter("B", **NO_DLT)
        trial.worker.open.set()
        assert {(wait.result(30)["status"], wait.result()["revision"]) for wait in waits} == {("ready", 3)}


def test_only_models_in_use_are_compiled_and_no_compile_jumps_ahead_of_a_fit(database_url, monkeypatch):
    with open_database(database_url) as database, database.writing() as write:
        for code, model, engine in [
            ("CLOSED", "pkpop", "pymc"),
            ("EXAMPLE", "pkcov", "exact"),
            ("OLDER", "pklogit", "pymc"),
            ("T1", "dtox", "pymc"),
        ]:
            trial = fitted_earlier(write, code, model, engine)
            trial.state = "closed" if code == "CLOSED" else "draft"
            trial.updated_at = write.now + timedelta(seconds=trial.id)
    monkeypatch.setattr("dosestep.server.fitting.dispatcher.QUIET_SECONDS", 0)
    with open_database(database_url) as database:
        service = Service(database, "pymc")
        service.worker.open.clear()
        with service:
            eventually(lambda: service.worker.log)
            service.enter("A", **NO_DLT)
            assert service.recommendation(0)["stage"] == "compiling"
            service.worker.open.set()
            eventually(lambda: len(service.worker.log) >= 3)
            eventually(lambda: service.app.state.dispatcher._next_to_compile() is None)
    assert service.worker.log == [("compile", "dtox"), ("fit", 1), ("compile", "pklogit")]


def test_a_new_entry_does_not_wait_for_the_models_of_fits_from_before_the_start(database_url):
    with open_database(database_url) as database:
        with database.writing() as write:
            for model in ("dtox", "pklogit", "pkpop"):
                create_trial(write, operator(), model, "Left waiting", read_design(DESIGN | {"model": model}))
        service = Service(database, "pymc")
        service.worker.open.clear()
        with service:
            eventually(lambda: service.worker.log)
            service.post("/trials", json=TRIAL)
            service.worker.open.set()
            assert service.recommendation(code="pkpop")["status"] == "ready"
    compiled = [model for work, model in service.worker.log if work == "compile"]
    assert compiled == ["dtox", DESIGN["model"], "pklogit", "pkpop"]


def test_every_model_has_a_valid_sample_design():
    assert [read_design(design).model for design in sample_designs()] == list(DESIGNS)
