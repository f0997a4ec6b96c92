"""The trials that release f69539d left running, under the corrected dose rules."""

from pathlib import Path

import pytest

from dosestep.server.fitting import tasks
from dosestep.server.review.replay import compare, stored_fit
from dosestep.server.review.verification.verify import verify
from tests.server.upkeep.dumps import load
from tests.support.service import running_service

DUMP = Path(__file__).parent / "schema-0006.sql"
CORRECTED = ["RETURNS", "PAUSED", "FULL", "LEVY", "BOD", "INHIBITION"]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('upgrade') / 'dosestep.db'}"
    load(DUMP, url)
    with running_service(url) as service:
        del service.headers["Authorization"]
        session = service.post("/session", json={"username": "first", "password": "a password for tests only"})
        service.headers["X-CSRF-Token"] = session.json()["csrf_token"]
        yield service


@pytest.mark.parametrize(
    ("code", "level", "enrolment", "why"),
    [
        ("RETURNS", 2, "wait", "A level is barred"),
        ("PAUSED", 2, "wait", "A level is barred"),
        ("FULL", 3, "wait", "fill the sample size"),
        ("LEVY", 4, "closed", "skipped is passed"),
        ("BOD", 3, "open", "Until a first success"),
        ("CLOSED", 3, "closed", None),
        ("PUBLISHED", 3, "open", None),
        ("LIFTED", None, "open", None),
        ("T1", 4, "open", None),
        ("T2", None, "closed", None),
    ],
)
def test_a_changed_dose_gets_a_revision_that_says_why(upgraded, code, level, enrolment, why):
    result = upgraded.recommendation(code=code)
    assert (result["dose_level"], result["enrolment"]) == (level, enrolment)
    notices = [text for text in result["warnings"][:1] if text.startswith("An upgrade corrected")]
    assert [why in text for text in notices] == [True] * bool(why)


def test_decisions_hold_unless_a_corrected_rule_bars_their_dose(upgraded):
    decisions = {t["code"]: t["decision"] for t in upgraded.get("/trials").json()["items"] if t["decision"]}
    assert {code: (d["standing"], d["barred"] is not None) for code, d in decisions.items()} == {
        **dict.fromkeys(["T1", "LIFTED"], ("in_force", False)),
        **dict.fromkeys(["RETURNS", "INHIBITION"], ("lapsed", True)),
    }


@pytest.mark.sampling
def test_a_sequence_that_was_signed_without_the_cap_in_view_allows_nothing(upgraded):
    assert upgraded.recommendation(600, "INHIBITION")["headline"] == "Cohort 2: 1, 1, 1 mg/kg"


def test_a_stored_design_shows_the_guards_that_apply_and_can_be_sent_back(upgraded):
    for code, guards in (("RETURNS", [0.99, True, True]), ("PUBLISHED", [None, False, False])):
        design = upgraded.get(f"/trials/{code}").json()["design"]
        assert [design[name] for name in ("observed_bar", "wait_for_pending", "mtd_must_be_tried")] == guards
        assert upgraded.put(f"/trials/{code}/design", json={"design": design}).json()["version"] == 1


@pytest.mark.parametrize(
    ("code", "number", "rules"),
    [
        ("RETURNS", 10, ["observed_bar", "doubtful_levels"]),
        ("LEVY", 20, ["no_skipping"]),
        ("BOD", 25, ["until_a_success"]),
        ("PUBLISHED", 16, []),
        ("FULL", 18, []),
        ("T2", 8, []),
    ],
)
def test_a_replay_names_the_corrected_rule_and_finds_the_record_intact(upgraded, code, number, rules):
    replay = upgraded.post(f"/trials/{code}/recommendations/{number}/replay").json()
    assert (replay["intact"], replay["figures_agree"], replay["agrees"]) == (True, True, not rules)
    assert list(replay["corrected_rules"]) == rules


@pytest.mark.sampling
@pytest.mark.parametrize(("code", "number", "rules"), [("T1", 26, []), ("INHIBITION", 28, ["dlt_cap"])])
def test_a_sampled_recommendation_replays_too(upgraded, code, number, rules):
    with upgraded.database.reading() as session:
        stored = stored_fit(session, code, number)
    replay = compare(stored, tasks.recommend(stored.inputs | {"seed": stored.result["seed"]}))
    assert (replay.intact, replay.dose_agrees, list(replay.corrected_rules)) == (True, not rules, rules)
    assert replay.figures_agree, replay.differences


def test_an_older_simulation_says_that_the_rules_have_changed(upgraded):
    [outcome] = upgraded.get("/simulations/1/results").json()["items"]
    assert "rules have been corrected" in outcome["summary"]["notes"][0]


def test_a_second_start_corrects_nothing_again_and_the_trail_verifies(upgraded):
    with running_service(upgraded.database.engine.url):
        assert sorted(event["trial"] for event in upgraded.events("rules.corrected")) == sorted(CORRECTED)
    assert verify(upgraded.database).faults == []
