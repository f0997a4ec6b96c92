"""Writers against real servers, and what must hold after them."""

import json
from contextlib import closing

import httpx
from sqlalchemy import text

from dosestep.server.database.connection import Database
from tests.support.server import run_dosestep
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


def assert_trail_verifies(url, *options):
    done = run_dosestep(url, "audit", "verify", *options)
    assert done.returncode == 0, done.stdout + done.stderr


def assert_latest_is_fitted(api, code):
    result = api.get(f"/trials/{code}/recommendation?wait=120").json()
    assert (result["status"], result["revision"]) == ("ready", api.get(f"/trials/{code}").json()["revision"])
