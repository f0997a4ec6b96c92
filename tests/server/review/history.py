"""A short life of two trials, and a way to tamper with it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from threading import current_thread
from unittest.mock import patch

from sqlalchemy import text

from dosestep.kinds.registry import read_design
from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.hashing import hash_password
from dosestep.server.accounts.links import issue_link
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.sessions import open_session, sign_out
from dosestep.server.accounts.tokens import issue_token, revoke_token, set_token_role
from dosestep.server.accounts.users import as_actor, change_user, create_user, set_active, set_password
from dosestep.server.decisions.schemas import Proposal
from dosestep.server.decisions.signing import Signer, sign
from dosestep.server.review.verification.guards import APPEND_ONLY
from dosestep.server.revisions.amendments import change_design
from dosestep.server.revisions.revision import revising
from dosestep.server.trail.actor import operator
from dosestep.server.trials.states import change_state
from tests.support.service import DESIGN, NO_DLT, TRIAL, eventually

FORMULA = '=HYPERLINK("x") <b>µ</b>'


def write_history(service):
    """T1: 1 created, 2 A, 3 B, 4 A corrected, 5 amended, 6 B withdrawn. T2 is stopped, and its stop lifted."""
    database = service.database
    service.post("/trials", json=TRIAL)
    service.recommendation()
    with database.writing() as write:
        ada = create_user(write, operator(), "ada", "Test Signer", Role.STATISTICIAN, hash_password("first"))
        set_password(write, operator(), ada, hash_password("second"))
        sign_out(write, as_actor(ada, None), open_session(write, ada, None).secret)
        open_session(write, ada, None)
        bo = create_user(write, operator(), "bo", "Test Reader", None)
        for _ in range(2):
            issue_link(write, operator(), bo)
        change_user(write, operator(), bo, {"name": "Test Auditor", "may_create_trials": True})
        for role in (Role.DATA_ENTRY, Role.AUDITOR):
            set_trial_roles(write, operator(), bo, {"T1": role})
        set_active(write, operator(), bo, False)
        old, _ = issue_token(write, operator(), "old", Role.ADMIN, {})
        set_token_role(write, operator(), old, Role.AUDITOR)
        revoke_token(write, operator(), old)
    signer = as_actor(ada, None)

    def decide(code, level, reason):
        fit = service.recommendation(code=code)["id"]
        proposal = Proposal(recommendation=fit, action="dose", choice={"dose_level": level}, reason=reason)
        with revising(database, code, signer) as revision:
            sign(revision, Signer("ada", "Test Signer"), proposal)

    service.enter("A", **NO_DLT)
    decide("T1", 2, None)
    service.worker.errors.append(RuntimeError("broken"))
    service.enter("B", dose_level=2, auc=3.5, dlt=False)
    assert service.recommendation()["status"] == "failed"
    service.post("/trials/T1/recommendation/retry")
    service.recommendation()
    service.enter("A", auc=1.4, reason=FORMULA)
    service.recommendation()
    with revising(database, "T1", signer) as revision:
        change_design(revision, read_design(DESIGN | {"target": 0.25, "observed_stop": None}), "Protocol 2")
    service.recommendation()
    service.put("/trials/T1/patients/B/withdrawal", json={"reason": "Duplicate"})
    service.recommendation()
    with revising(database, "T1", signer) as revision:
        change_state(revision.write, signer, revision.trial, "paused", "Supply")

    designs = [{"name": "Small", "design": DESIGN | {"model": "dtox", "max_patients": 2}}]
    for seed in (1, 2):
        request = {"title": "Trial run", "designs": designs, "scenarios": [{"toxic_auc": 9}], "trials": 2, "seed": seed}
        assert service.post("/simulations", json=request).status_code == 202
    eventually(lambda: service.get("/simulations/2").json()["status"] == "done", 120)

    service.worker.open.clear()  # So that some fits are superseded.
    service.post("/trials", json=TRIAL | {"code": "T2"})
    for subject in "XYZ":
        service.put(f"/trials/T2/patients/{subject}", json={"dose_level": 1, "auc": 9.0, "dlt": True})
    service.worker.open.set()
    for code, field in (("T1", "auc"), ("T1", "dlt"), ("T2", None)):
        service.put(f"/trials/{code}/imports/settings", json={"columns": {"AETOX": field}})
    decide("T2", 1, "Unrelated to the drug")
    service.recommendation(code="T2")


@contextmanager
def one_thread():
    """Simulation workers that start at once."""
    with ThreadPoolExecutor(1) as executor:
        yield executor, 1


@contextmanager
def tampered(database, *statements):
    """As the database's owner could. Callers see the damage until the block ends and undoes it."""
    with database.writing() as write:
        if database.engine.dialect.name == "postgresql":
            for table in APPEND_ONLY:
                write.execute(text(f"ALTER TABLE {table} DISABLE TRIGGER USER"))
        else:
            write.execute(text("PRAGMA defer_foreign_keys = ON"))
            for name in write.scalars(text("SELECT name FROM sqlite_master WHERE type = 'trigger'")).all():
                write.execute(text(f"DROP TRIGGER {name}"))
        for statement in statements:
            assert write.connection().exec_driver_sql(statement).rowcount != 0, statement

        def reading():
            # A running service polls from its own threads, which must not share this connection.
            polls = current_thread().name in ("dispatcher", "simulation lease", "simulations")
            return type(database).reading(database) if polls else nullcontext(write)

        with patch.object(database, "reading", reading):
            yield write
        write.rollback()
