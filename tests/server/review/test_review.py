import hashlib
import json
from datetime import date, timedelta

import pytest

from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tokens import create_token
from dosestep.server.fitting.tables import Fit
from dosestep.server.review.replay import Stored, compare
from dosestep.server.trail.actor import operator
from tests.server.review.history import FORMULA, tampered
from tests.support.files.spreadsheets import read_csv
from tests.support.service import faults


def events(service, path="/trials/T1/audit/events", **filters):
    response = service.get(path, params=filters)
    assert response.status_code == 200, response.text
    return response.json()["items"]


def test_filters_and_pages(recorded):
    corrected, entered = events(recorded, subject="A")
    assert (corrected["changes"], corrected["reason"]) == ({"auc": {"old": 1.2, "new": 1.4}}, FORMULA)
    assert events(recorded, subject="A", limit=1, offset=1) == [entered]
    assert events(recorded, kind="patient.corrected") == [corrected]
    assert [event["subject"] for event in events(recorded, kind="patient")] == ["B", "A", "B", "A"]
    assert [e["kind"] for e in events(recorded, user="ada")] == ["trial.paused", "design.amended", "decision.signed"]
    assert events(recorded, kind="%") == []
    day = date.fromisoformat(corrected["at"][:10])
    assert corrected in events(recorded, since=day, until=day)
    assert corrected not in events(recorded, until=day - timedelta(1)) + events(recorded, since=day + timedelta(1))
    assert {event["trial"] for event in events(recorded, "/audit/events")} == {"T1", "T2", None}
    assert {event["trial"] for event in events(recorded, "/audit/events", trial="T2")} == {"T2"}
    assert "session.started" in recorded.get("/audit/filters").json()["kinds"]
    assert "session.started" not in recorded.get("/trials/T1/audit/filters").json()["kinds"]
    for query, field in (("user=%00", "user"), ("since=x", "since"), ("since=2030-01-02&until=2030-01-01", "until")):
        assert faults(recorded.get(f"/audit/events?{query}")) == [field]


def test_the_json_export_is_enough_to_recompute_the_chain_and_is_audited(recorded):
    response = recorded.get("/audit/export?format=json")
    export, previous = response.json(), "0" * 64
    for event in export["events"]:
        hashed = {name: value for name, value in event.items() if name != "hash" and value is not None}
        assert event["previous_hash"] == previous
        previous = hashlib.sha256(json.dumps(hashed, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
    assert export["head"] == f"{len(export['events'])}:{previous}"
    noted = recorded.events("export.created")[-1]
    assert noted["actor"] == "inspector"
    assert noted["changes"]["sha256"]["new"] == hashlib.sha256(response.content).hexdigest()


def test_the_csv_export_has_a_line_for_each_field_and_no_formula(recorded):
    response = recorded.get("/trials/T1/audit/export?kind=patient.corrected")
    assert "\"'=HYPERLINK" in response.text
    line = dict(zip(*read_csv(response.content), strict=True))
    assert [line[name] for name in ("subject", "field", "old", "new", "reason")] == ["A", "auc", "1.2", "1.4", FORMULA]


def test_people_have_their_names_and_tokens_none(recorded):
    [signed] = events(recorded, kind="decision.signed")
    assert (signed["actor"], signed["actor_name"]) == ("ada", "Test Signer")
    assert signed["in_words"]["choice"] == {"old": None, "new": signed["changes"]["label"]["new"]}
    assert {event["actor_name"] for event in events(recorded, subject="A")} == {None}
    assert recorded.get("/trials/T1/audit/filters").json()["names"] == {"ada": "Test Signer"}


def test_a_decision_has_its_number_within_its_trial(recorded):
    second, first = events(recorded, "/audit/events", kind="decision.signed")
    assert [(event["trial"], event["decision_number"]) for event in (first, second)] == [("T1", 1), ("T2", 1)]
    assert {event["decision_number"] for event in events(recorded, kind="recommendation")} == {None}


def test_levels_are_named_by_the_design_of_their_revision(service):
    design = {"model": "boin", "doses": [10, 20, 40], "dose_unit": "mg", "target": 0.3, "start_level": 2}
    service.post("/trials", json={"code": "T1", "title": "Renumbered", "design": design})
    service.enter("A", dose_level=2)
    service.recommendation()
    inserted = design | {"doses": [5, 10, 20, 40], "dose_labels": ["-1", "1", "2", "3"]}
    assert service.put("/trials/T1/design", json={"design": inserted, "reason": "A lower dose"}).is_success
    service.enter("A", dose=10, reason="Misread")

    def named(kind, field="dose_level"):
        return [tuple(event["in_words"][field].values()) for event in events(service, kind=kind)]

    second = "level 2 (20 mg)"
    assert named("patient.entered") == [(None, second)]
    assert named("patient.corrected") == [(second, "level 1 (10 mg)")]
    moved = [(f"{second}, place 2 on the ladder", f"{second}, place 3 on the ladder")]
    assert named("patient.renumbered") == named("levels.renumbered", "20 mg") == moved
    assert named("design.amended", "start_level") == moved
    assert named("recommendation.finished")[-1] == (None, second)
    line = dict(zip(*read_csv(service.get("/trials/T1/audit/export?kind=patient.corrected").content), strict=True))
    assert [line[name] for name in ("old", "new", "old_in_words", "new_in_words")] == [
        "3",
        "2",
        second,
        "level 1 (10 mg)",
    ]


@pytest.mark.parametrize("recorded_url", ["sqlite"], indirect=True)
def test_a_damaged_trail_can_be_read_and_a_trials_reader_learns_nothing_of_others(recorded_url, recorded, monkeypatch):
    with recorded.database.writing() as write:
        limited = {"Authorization": f"Bearer {create_token(write, operator(), 'site', None, {'T1': Role.AUDITOR})}"}
    assert recorded.get("/audit/events", headers=limited).status_code == 403
    assert recorded.get("/trials/T1/audit/verification", headers=limited).json()["ok"]
    assert faults(recorded.get("/audit/verification?head=1")) == ["head"]
    monkeypatch.setattr("dosestep.server.fitting.queue.pending_fits", lambda _session: [])
    # The damage is not committed, so the reader must look through the same transaction.
    monkeypatch.setattr("dosestep.server.load.costly.Database", lambda _url: recorded.database)
    monkeypatch.setattr(recorded.database, "close", lambda: None)
    with tampered(
        recorded.database,
        "UPDATE patient_versions SET position = 9 WHERE subject IN ('B', 'X')",
        "UPDATE audit_events SET changes = x'ff', revision = 'x', actor = CAST(x'ff' AS text) "
        "WHERE kind = 'trial.paused'",
    ):
        result = recorded.get("/trials/T1/audit/verification", headers=limited).json()
        [paused] = events(recorded, kind="trial.paused")
    said = " ".join(fault["message"] for fault in result["faults"])
    assert not result["ok"]
    assert ("subject B" in said, "subject X" in said, "outside this trial: 1" in said) == (True, False, True)
    assert list(paused["changes"]) == ["unreadable"]


def test_the_trial_as_of_each_revision(recorded):
    then = {number: recorded.get(f"/trials/T1/revisions/{number}").json() for number in range(1, 7)}
    assert [[p["auc"] for p in then[number]["patients"]] for number in (1, 3, 4)] == [[], [1.2, 3.5], [1.4, 3.5]]
    assert [then[number]["patients"][1]["withdrawn"] for number in (5, 6)] == [None, "Duplicate"]
    assert [(then[n]["design"]["target"], then[n]["amendment"]) for n in (4, 5)] == [(0.2, None), (0.25, 1)]
    assert [then[number]["state"] for number in (1, 2, 5, 6)] == ["draft", "active", "active", "paused"]
    assert [len(then[number]["decisions"]) for number in (1, 2)] == [0, 1]
    assert [(past["recommendation"]["revision"], past["recommendation"]["current"]) for past in then.values()] == [
        (number, number == 6) for number in then
    ]
    assert (then[2]["until"], then[6]["until"]) == (then[3]["since"], None)
    assert [bool(recorded.get(f"/trials/T2/revisions/{n}").json()["standing_stop"]) for n in (4, 5)] == [True, False]
    assert faults(recorded.get("/trials/T1/revisions/7"), 404) == []


def test_a_replay_agrees_stores_no_figures_and_is_audited(recorded):
    before = recorded.rows("recommendations")
    replay = recorded.post("/trials/T1/recommendations/2/replay").json()
    assert (replay["agrees"], replay["differences"], replay["versions"]) == (True, [], [])
    noted = recorded.events("recommendation.replayed")[-1]
    assert (noted["record_id"], noted["changes"]["agrees"]["new"]) == (2, True)
    recorded.worker.errors.append(RuntimeError("no memory"))
    failed = recorded.post("/trials/T1/recommendations/2/replay").json()
    assert (failed["agrees"], "no memory" in failed["failure"]) == (False, True)
    assert recorded.rows("recommendations") == before
    assert recorded.get("/audit/verification").json()["ok"]
    superseded = next(row["id"] for row in before if row["status"] == "superseded")
    assert faults(recorded.post(f"/trials/T2/recommendations/{superseded}/replay"), 409) == []
    assert faults(recorded.post("/trials/T2/recommendations/2/replay"), 404) == []


def test_a_replay_names_what_differs(recorded):
    with recorded.database.reading() as session:
        result = session.get(Fit, 2).result
    stored = Stored(2, {}, result, intact=True)
    newer = result | {"versions": result["versions"] | {"numpy": "99"}, "headline": "Reworded", "added": 1.0}
    replay = compare(stored, newer)
    assert (replay.agrees, [library.field for library in replay.versions]) == (True, ["numpy"])
    replay = compare(stored, result | {"p_stop": result["p_stop"] + 1e-4})
    assert (replay.agrees, replay.dose_agrees, replay.differences[0].field) == (False, True, "p_stop")
    assert compare(stored, result | {"dose_level": 3}).dose_agrees is False
    assert not compare(stored._replace(intact=False), result).agrees
