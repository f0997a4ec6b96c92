"""Writers against real servers, and what must hold after them."""

import json
import os
from contextlib import closing
from unittest.mock import patch

import httpx
from sqlalchemy import text

from dosestep.server.database.connection import Database
from tests.support.command import dosestep
from tests.support.service import TRIAL


def client(server, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(base_url=f"{server.url}/api/v1", headers=headers, timeout=300, trust_env=False)


def create_trial(api, code):
    assert api.post("/trials", json=TRIAL | {"code": code}).status_code == 201


def write(api, code, number, subjects=30):
    """Enters or corrects a patient. The AUC tells which write it was."""
    values = {"dose_level": 1, "auc": auc_of(number), "dlt": False, "reason": "New assay"}
    return api.put(f"/trials/{code}/patients/S{number % subjects}", json=values)


def auc_of(number):
    return 1 + number / 4096


def query(url, statement):
    with closing(Database(url)) as database, database.reading() as session:
        return session.execute(text(statement)).all()


def stored_aucs(url):
    documents = (row.document for row in query(url, "SELECT document FROM patient_versions"))
    return [(json.loads(d) if isinstance(d, str) else d)["auc"] for d in documents]


def _command(url, *arguments):
    """In this process, since a new one takes seconds to start."""
    with patch.dict(os.environ, DOSESTEP_DATABASE_URL=str(url)):
        done = dosestep(*arguments)
    assert done.code == 0, done.out + done.err
    return done.out.strip()


def new_token(url, name="edc", role="statistician"):
    return _command(url, "token", "create", name, "--role", role)


def assert_trail_verifies(url, *options):
    _command(url, "audit", "verify", *options)


def assert_latest_is_fitted(api, code):
    result = api.get(f"/trials/{code}/recommendation?wait=120").json()
    assert (result["status"], result["revision"]) == ("ready", api.get(f"/trials/{code}").json()["revision"])
