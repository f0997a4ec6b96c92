"""The trials that release 71afe30 left running, under the rules that give slots and doubt levels and dates."""

from pathlib import Path

import pytest

from dosestep.server.review.verification.verify import verify
from tests.server.upkeep.dumps import load
from tests.support.service import running_service


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('upgrade') / 'dosestep.db'}"
    _, fits = load(Path(__file__).parent / "schema-0006-71afe30.sql", url)
    with running_service(url) as service:
        service.last_fits = {code: number for number, code, _ in fits}
        yield service


@pytest.mark.parametrize(
    ("code", "level", "enrolment", "why"),
    [
        ("EARLY", 1, "wait", "dates cannot be right"),
        ("CROWDED", 2, "wait", "5 outcomes pending"),
        ("DOUBTFUL", 3, "closed", "never named at the end"),
        ("UNFOLLOWED", None, "wait", "no longer stands"),
    ],
)
def test_a_changed_answer_gets_a_revision_that_says_why(upgraded, code, level, enrolment, why):
    result = upgraded.recommendation(code=code)
    assert (result["dose_level"], result["enrolment"]) == (level, enrolment)
    [notice] = [text for text in result["warnings"] if text.startswith("An upgrade corrected")]
    assert why in notice


def test_a_signed_dose_above_the_recommendation_lapses_and_tidy_trials_get_slots_but_no_flags(upgraded):
    assert upgraded.get("/trials/SIGNED/dosing", params={"wait": 60}).json()["waits_for"] == "committee"
    assert upgraded.recommendation(code="DATED")["slots"] is not None
    assert not any(patient["flags"] for patient in upgraded.get("/trials/CROWDED/patients").json()["items"])


@pytest.mark.parametrize(
    ("code", "rules"), [("DATED", []), ("EARLY", []), ("CROWDED", []), ("DOUBTFUL", ["doubtful_levels"])]
)
def test_a_replay_finds_the_record_intact(upgraded, code, rules):
    replay = upgraded.post(f"/trials/{code}/recommendations/{upgraded.last_fits[code]}/replay").json()
    assert (replay["intact"], replay["figures_agree"], list(replay["corrected_rules"])) == (True, True, rules)
    assert verify(upgraded.database).faults == []
