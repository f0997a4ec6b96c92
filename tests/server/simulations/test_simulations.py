"""Simulations through the API, on threads that a test can hold up or break."""

import hashlib
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from threading import Semaphore

import pytest

from dosestep.cluster import ClusterUnavailable
from dosestep.errors import InputError
from dosestep.kinds.registry import simulator_of
from dosestep.kinds.toxicity.models.dtox import DtoxDesign
from dosestep.server.review.verification.verify import verify
from dosestep.server.simulations import background, queue
from dosestep.server.simulations.plans import Plan
from dosestep.server.simulations.tables import Simulation
from dosestep.simulation.runner import simulate
from tests.server.review.history import FORMULA, tampered
from tests.support.files.spreadsheets import read_csv
from tests.support.people import person
from tests.support.service import DESIGN, FIRST_FIT_SECONDS, NO_DLT, TRIAL, eventually, faults, running_service

SMALL = DESIGN | {"model": "dtox", "max_patients": 6}
SCENARIO = {"toxic_auc": 10.96}
REQUEST = {
    "title": "Cohorts",
    "designs": [{"name": "Singly", "design": SMALL}, {"name": FORMULA, "design": SMALL | {"cohort_size": 3}}],
    "scenarios": [SCENARIO],
    "trials": 4,
    "seed": 7,
}
PLENTY = 1000


class Workers:
    """Each batch needs a permit, and raises the next of `errors` if there is one."""

    def __init__(self):
        self.permits, self.errors, self.batches, self.in_use = Semaphore(0), [], 0, 0

    @contextmanager
    def __call__(self):
        workers, ended = self, []

        def run(task, *arguments):
            while not workers.permits.acquire(timeout=0.01):
                if ended:
                    return None
            workers.batches += 1
            if workers.errors:
                raise workers.errors.pop(0)
            return task(*arguments)

        class Held(ThreadPoolExecutor):
            def submit(self, task, *arguments):
                return super().submit(run, task, *arguments)

        with Held(1) as executor:
            self.in_use += 1
            try:
                yield executor, 2
            finally:
                ended.append(True)
                self.in_use -= 1


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr(background, "RENEW_SECONDS", 0.05)
    monkeypatch.setattr(background, "CLUSTER_PAUSE_SECONDS", 0)
    monkeypatch.setattr(background, "POLL_SECONDS", 0.05)
    monkeypatch.setattr("dosestep.simulation.runner.HEARTBEAT_SECONDS", 0.05)
    return Workers()


@pytest.fixture
def service(database_url, workers):
    with running_service(database_url, new_workers=workers) as running:
        yield running


@pytest.fixture
def api(tmp_path, workers):
    """For what the database has no part in."""
    with running_service(f"sqlite:///{tmp_path / 'dosestep.sqlite3'}", new_workers=workers) as running:
        yield running


def start(client, **changes):
    response = client.post("/simulations", json=REQUEST | changes)
    assert response.status_code == 202, response.text
    return f"/simulations/{response.json()['id']}"


def reaches(client, path, **wanted):
    def there():
        found = client.get(path).json()
        assert found["status"] != "failed" or wanted["status"] == "failed", found["cause"]
        return found if wanted.items() <= found.items() else None

    return eventually(there, FIRST_FIT_SECONDS)


def results(client, path):
    return client.get(f"{path}/results").json()["items"]


def test_results_are_the_engines_own_and_can_be_drawn_and_exported(service, workers):
    options = service.post("/simulations/options", json={"design": SMALL}).json()
    assert {"toxic_auc", "p_tox"} <= options["scenario_schema"]["properties"].keys()
    assert options["standard"] == [scenario["name"] for scenario in options["scenarios"][1:]]
    workers.permits.release(PLENTY)
    path = start(service, scenarios=[SCENARIO, options["scenarios"][1]])
    found = reaches(service, path, status="done", done=16, total=16, created_by="edc")
    assert found["designs"][0]["design"] == options["design"]

    plan, items = Plan.stored(found), results(service, path)
    assert [(item["design"], item["scenario_name"]) for item in items] == [
        (design, name) for name in ("Scenario 1", "MTD at level 1") for design in (0, 1)
    ]
    with ThreadPoolExecutor(1) as executor:
        summary, trials = simulate(
            simulator_of(plan.designs[1]), plan.designs[1], plan.scenarios[1], 4, 7, executor, in_flight=1
        )
    assert (items[3]["summary"], items[3]["headlines"]) == (summary.model_dump(mode="json"), summary.headlines())
    worst = service.get(f"{path}/results").json()["weak_spots"]
    assert [each["design_name"] for each in worst] == ["Singly", FORMULA]
    single = service.get(f"{path}/trials/3?design=1&scenario=1").json()
    assert (single["trial"], single["items"][0]["name"]) == (trials[2].model_dump(), "path")
    assert service.get(f"{path}/figures?scenario=1").json()["items"][0]["name"] == "selection"
    assert faults(service.get(f"{path}/trials/5"), 404) == ["number"]
    assert faults(service.get(f"{path}/figures?scenario=2"), 404) == ["scenario"]

    files = [service.get(f"{path}/{end}").content for end in ("export", "export?what=trials", "report")]
    selected = [str(summary.selected[0]), str(summary.errors["selected"][0])]
    assert [FORMULA, "MTD at level 1", "selected", "1", *selected] in read_csv(files[0])
    heading, *rows = read_csv(files[1])
    assert (len(rows), rows[-1][heading.index("levels")]) == (16, trials[-1].row()["levels"])
    assert b"\"'=HYPERLINK" in files[1]
    assert b"MTD at level 1" in files[2]
    assert all(text.encode() in files[2] for each in worst for text in each["paragraphs"])
    exported = [event["changes"]["sha256"]["new"] for event in service.events("export")]
    assert exported == [hashlib.sha256(file).hexdigest() for file in files]
    assert [event["kind"] for event in service.events("simulation")] == ["simulation.started", "simulation.finished"]
    assert faults(service.put(f"{path}/cancellation"), 409) == []

    assert verify(service.database).faults == []
    for damage, words in {
        "UPDATE simulations SET status = 'failed'": "status is",
        "UPDATE simulations SET request = '{}'": "request_digest is",
        "UPDATE simulation_results SET summary = '{}'": "was changed",
        "DELETE FROM simulation_results WHERE design = 1": "differ from those in the trail",
    }.items():
        with tampered(service.database, damage):
            assert words in verify(service.database).faults[0].message


def test_a_held_up_simulation_delays_no_live_fit_and_can_be_cancelled(service, workers):
    workers.permits.release()
    path, later = start(service), start(service, title="Later")
    assert start(service) == path
    reaches(service, path, status="running", done=4)
    eventually(lambda: results(service, path))

    service.post("/trials", json=TRIAL)
    service.enter("A", **NO_DLT)
    assert service.recommendation()["status"] == "ready"
    assert [service.get(p).json()["status"] for p in (path, later)] == ["running", "queued"]
    assert verify(service.database).faults == []

    for cancelled in (later, path, path):
        assert service.put(f"{cancelled}/cancellation").json()["status"] == "cancelled"
    eventually(lambda: not workers.in_use)
    assert (workers.batches, len(results(service, path))) == (1, 1)
    assert [event["actor"] for event in service.events("simulation.cancelled")] == ["edc", "edc"]
    for missing in (f"{path}/report", f"{path}/trials/1?design=1", f"{later}/export"):
        assert faults(service.get(missing), 409) == []
    assert verify(service.database).faults == []


def test_a_lost_worker_is_retried_and_a_fault_is_named(service, workers):
    workers.permits.release(PLENTY)
    workers.errors = [BrokenExecutor(), ClusterUnavailable.at("", "it is down")]
    reaches(service, start(service), status="done")
    for errors, cause in (
        ([BrokenExecutor()] * 3, "interrupted 3 times in a row"),
        ([ClusterUnavailable.at("", "it is down")] * 3, "The last cause: it is down"),
        ([InputError.at("priors", "are too wide")], "Singly, Scenario 1: priors: are too wide"),
        ([ZeroDivisionError()], "ZeroDivisionError"),
    ):
        workers.errors = errors
        assert cause in reaches(service, start(service), status="failed")["cause"]
    assert verify(service.database).faults == []


@pytest.mark.parametrize(("crashed_version", "batches"), [({}, 2), ({"numpy": "1.0"}, 3)])
def test_another_server_resumes_once_a_lease_has_lapsed(service, workers, crashed_version, batches):
    workers.permits.release()
    path, runner = start(service), service.app.state.simulation_runner
    start(service, title="Later")
    eventually(lambda: results(service, path))
    runner.stop()
    assert service.get(path).json()["status"] == "queued"
    with service.database.writing() as write:
        crashed = queue.claim(write, runner.versions)
        assert queue.claim(write, runner.versions) is None
        simulation = write.get_one(Simulation, crashed.simulation_id)
        simulation.lease_until, simulation.versions = write.now - timedelta(1), runner.versions | crashed_version
    service.put("/simulations/2/cancellation")

    successor = background.SimulationRunner(service.database, workers)
    successor.start()
    try:
        eventually(lambda: workers.in_use)
        with service.database.writing() as write:
            queue.fail(write, crashed, "A former holder has no say.")
        workers.permits.release(PLENTY)
        reaches(service, path, status="done", versions=runner.versions)
    finally:
        successor.stop()
    assert (workers.batches, len(results(service, path))) == (batches, 2)


def test_only_the_creator_admins_and_auditors_see_a_simulation(service):
    paths = [start(service), start(service, title="Later")]
    namesake = service.token("edc", "statistician")
    assert service.get("/simulations", headers=namesake).json()["total"] == 0
    for end in ("", "/results", "/figures", "/trials/1", "/export", "/report"):
        assert service.get(paths[0] + end, headers=namesake).status_code == 404
    assert service.put(f"{paths[0]}/cancellation", headers=namesake).status_code == 404
    auditor, admin = person(service, "aud", "auditor"), person(service, "adm", "admin")
    assert [item["title"] for item in auditor.get("/simulations").json()["items"]] == ["Later", "Cohorts"]
    assert admin.patch("/users/aud", json={"may_create_trials": True}).is_success
    assert "Only its creator" in auditor.put(f"{paths[0]}/cancellation").text
    assert admin.put(f"{paths[0]}/cancellation").json()["status"] == "cancelled"


def test_bad_and_oversized_requests_are_refused_by_field(api, monkeypatch):
    def designs(*values):
        return {"designs": [{"name": str(n), "design": design} for n, design in enumerate(values)]}

    def refused(changes):
        return faults(api.post("/simulations", json=REQUEST | changes))

    for changes, fields in (
        (designs(DESIGN, SMALL | {"max_patients": 301}), [f"designs.{n}.design.max_patients" for n in (0, 1)]),
        (designs(SMALL | {"target": 2}), ["designs.0.design.target"]),
        ({"designs": REQUEST["designs"][:1] * 2}, ["designs.1.name"]),
        ({"scenarios": [{}, SCENARIO | {"omega": 1}]}, ["scenarios.0.toxic_auc", "scenarios.1.omega"]),
        (designs(SMALL | {"model": "pktox", "route": "bolus", "auc_method": "linear"}), ["scenarios.0.auc_method"]),
        ({"scenarios": []}, ["scenarios"]),
        (designs(*[SMALL] * 11) | {"scenarios": [SCENARIO] * 10}, ["scenarios"]),
        ({"trials": 0}, ["trials"]),
        ({"trials": 100_001}, ["trials"]),
        ({"trials": 50_001, "scenarios": [SCENARIO] * 2}, ["trials"]),
        (designs(SMALL | {"max_patients": 300}) | {"trials": 40_000}, ["trials"]),
        ({"seed": -1}, ["seed"]),
    ):
        assert refused(changes) == fields, changes
    with monkeypatch.context() as patch:
        patch.setattr(DtoxDesign, "kind", "other")
        assert refused(designs(SMALL | {"model": "pktox"}, SMALL)) == ["designs.1.design.model"]
    assert api.rows("simulations") == []

    for seed in range(queue.MOST_UNFINISHED_EACH):
        start(api, seed=seed)
    assert "You have 5 unfinished" in api.post("/simulations", json=REQUEST).text
    monkeypatch.setattr(queue, "MOST_UNFINISHED", 5)
    assert "queue is full" in api.post("/simulations", json=REQUEST, headers=api.token("other", "admin")).text


def test_virtual_patients_are_shown_and_their_download_reads_back(api):
    body = {"design": DESIGN, "scenario": SCENARIO | {"auc_method": "true", "omega_alpha": 0.3}, "size": 3}
    shown = api.post("/simulations/patients", json=body).json()
    assert (len(shown["rows"]), shown["items"][0]["name"]) == (18, "concentrations")
    download = api.post("/simulations/patients/export", json=body)
    assert len(api.events("export")) == 1
    assert faults(api.post("/simulations/patients", json=body | {"size": 301})) == ["size"]
    assert faults(api.post("/simulations/patients", json=body | {"scenario": {}})) == ["scenario.toxic_auc"]

    def read(text):
        return api.post("/simulations/patients/reading", json={"text": text})

    own = [{name: row[name] for name in ("clearance", "volume", "ka", "alpha")} for row in shown["rows"][::6]]
    assert read(download.text).json()["patients"] == own
    pasted = {"clearance": 9.5, "volume": 100, "ka": None, "alpha": 1}
    assert read("Clearance\tVolume\n9,5\t100\n9,5\t100\n").json()["patients"] == [pasted] * 2
    for text, words in {
        "": "empty",
        "clearance,volume": "not 0",
        "cl,v\n1,2": "heading row with clearance and volume",
        "clearance,volume,alhpa\n1,2,3": "'alhpa'",
        "clearance,volume\n1,2\n0,2": "row 3, clearance: must be greater than 0",
        "clearance,volume\n1,much": "row 2, volume: 'much' is not a number",
        "clearance,volume\n1,5,100": "more cells",
        "clearance;volume\n1;1,200": "decimals or thousands",
        "patient,clearance,volume\nA,1,2\nA,1,3": "'A' has other values",
    }.items():
        response = read(text)
        assert faults(response) == ["text"]
        assert words in response.json()["detail"], text
