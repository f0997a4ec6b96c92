"""What an earlier release stored opens, whole, today."""

import json

import pytest

from tests.server.upkeep.dumps import DUMPS, load
from tests.support.command import dosestep
from tests.support.service import NO_DLT, running_service


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_it_opens_verifies_and_goes_on(dump, database_url, monkeypatch):
    head, fits = load(dump, database_url)
    with running_service(database_url) as service:
        assert [(p["subject"], p["auc"], p["withdrawn"]) for p in service.patients()][1::5] == [
            ("002", 5.6, None),
            ("Zoë", None, "Wrong trial"),
        ]
        for fit_id, code, stored in fits:
            served, result = service.get(f"/trials/{code}/recommendations/{fit_id}").json(), json.loads(stored)
            fields = {"action", "dose", "sequence", "p_stop", "parameters", "reasons"} & result.keys()
            assert all(served[field] == result[field] for field in fields)
        assert service.get("/trials/T1/figures").json()["items"]
        assert service.get("/trials/T2").json()["standing_stop"]
        assert service.post("/session", json={"username": "first", "password": "a password for tests only"}).is_success
        service.enter("007", **NO_DLT)
        assert service.recommendation()["action"] == "dose"
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", database_url)
    done = dosestep("audit", "verify", "--head", head)
    assert done.code == 0, done.out + done.err
