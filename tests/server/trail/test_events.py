import hashlib
import re

import pytest
from sqlalchemy import exc, text

from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.events import digest, event_hash
from tests.support.plugins.repeats import on_both_databases
from tests.support.service import NO_DLT


@on_both_databases()
def test_a_correction_records_who_when_what_and_why(trial):
    trial.enter("007", **NO_DLT)
    trial.enter("007", auc=0.1 + 0.2, reason='Prüfung "2" 💊\nline two')
    [event] = trial.events("patient.corrected")
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z", event["at"])
    assert event["changes"] == {"auc": {"old": 1.2, "new": 0.1 + 0.2}}
    assert event["reason"] == 'Prüfung "2" 💊\nline two'
    who = [event[column] for column in ("actor", "actor_type", "role", "source", "trial", "subject", "revision")]
    assert who == ["edc", "token", "statistician", "api", "T1", "007", 3]


def test_a_stored_recommendation_matches_the_digests_in_the_trail(trial):
    trial.enter("A", **NO_DLT)
    number = trial.recommendation()["id"]
    changes = trial.events("recommendation.finished")[-1]["changes"]
    with trial.database.reading() as session:
        fit = session.get(Fit, number)
        assert changes["inputs_digest"]["new"] == digest(fit.inputs)
        assert changes["result_digest"]["new"] == digest(fit.result)
        [entered] = fit.inputs["patients"]
        assert (entered["subject"], {f: v for f, v in entered["values"].items() if v not in (None, [])}) == (
            "A",
            NO_DLT,
        )
        assert fit.result["versions"]


def test_the_hashed_text_is_fixed():
    columns = {"reason": "é", "id": 1, "role": None, "hash": "ignored"}
    assert event_hash(columns) == hashlib.sha256(rb'{"id":1,"reason":"\u00e9"}').hexdigest()


@on_both_databases()
def test_the_database_refuses_to_change_the_record(trial):
    trial.enter("A", **NO_DLT)
    trial.recommendation()
    before = trial.everything()
    postgres = trial.database.engine.dialect.name == "postgresql"
    for table in ("audit_events", "design_versions", "patient_versions", "recommendations"):
        wholesale = f"TRUNCATE {table} CASCADE" if postgres else f"REPLACE INTO {table} SELECT * FROM {table}"
        for statement in (f"UPDATE {table} SET revision = 9", f"DELETE FROM {table}", wholesale):
            with pytest.raises(exc.IntegrityError, match="append-only"), trial.database.writing() as write:
                write.execute(text(statement))
    assert trial.everything() == before


def test_an_entry_whose_last_step_fails_leaves_no_trace(trial, monkeypatch):
    def fail(write, _trial):
        write.flush()
        write.execute(text("SELECT * FROM no_such_table"))

    before = trial.everything()
    monkeypatch.setattr("dosestep.server.revisions.revision.request_fit", fail)
    assert trial.put("/trials/T1/patients/A", json=NO_DLT).status_code == 503
    assert trial.everything() == before
