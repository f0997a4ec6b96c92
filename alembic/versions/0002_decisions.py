"""Signed decisions, and the states of a trial."""

import hashlib
import json
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("trials", sa.Column("state", sa.Text, nullable=False, server_default="draft"))
    op.add_column("design_versions", sa.Column("amendment", sa.Integer))
    _decisions()
    _keep_decisions()
    _activate_trials_with_patients()


def _decisions() -> None:
    texts = ("action", "label", "recommended", "meaning", "username", "name", "role", "inputs_digest", "result_digest")
    op.create_table(
        "decisions",
        sa.Column("id", sa.Integer, nullable=False),
        *(
            sa.Column(name, sa.Integer, sa.ForeignKey(f"{target}.id", name=f"fk_decisions_{name}"), nullable=False)
            for name, target in (("trial_id", "trials"), ("recommendation_id", "recommendations"))
        ),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("number", "revision")),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("as_recommended", "lifts_stop")),
        sa.Column("choice", sa.JSON),
        sa.Column("reason", sa.Text),
        sa.Column("signed_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_decisions"),
        sa.UniqueConstraint("trial_id", "number", name="uq_decisions_trial_id_number"),
    )


def _keep_decisions() -> None:
    triggers = {"UPDATE": "FOR EACH ROW", "DELETE": "FOR EACH ROW"}
    if op.get_bind().dialect.name == "postgresql":
        triggers["TRUNCATE"] = "FOR EACH STATEMENT"
        refuse = "EXECUTE FUNCTION refuse_change()"
    else:
        # INSERT OR REPLACE removes a row that shares either key, without firing the trigger on DELETE.
        shared = "id = NEW.id OR (trial_id = NEW.trial_id AND number = NEW.number)"
        triggers["INSERT"] = f"FOR EACH ROW WHEN EXISTS (SELECT 1 FROM decisions WHERE {shared})"
        refuse = "BEGIN SELECT RAISE(ABORT, 'decisions is append-only'); END"
    for action, scope in triggers.items():
        op.execute(f"CREATE TRIGGER decisions_no_{action.lower()} BEFORE {action} ON decisions {scope} {refuse}")


def _canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _activate_trials_with_patients() -> None:
    """Each gets its event, so the trail accounts for the state. The hashed form is repeated here, as it is fixed."""
    connection = op.get_bind()
    started = "id IN (SELECT trial_id FROM patient_versions)"
    op.execute(f"UPDATE trials SET state = 'active' WHERE {started}")
    for trial in connection.execute(sa.text(f"SELECT code, revision FROM trials WHERE {started} ORDER BY id")).all():
        head = connection.execute(sa.text("SELECT id, hash FROM audit_events ORDER BY id DESC LIMIT 1")).one()
        event = {
            "id": head.id + 1,
            "at": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "actor": "dosestep",
            "actor_type": "system",
            "kind": "trial.activated",
            "trial": trial.code,
            "revision": trial.revision,
            "changes": _canonical({"state": {"old": "draft", "new": "active"}}),
            "reason": "It had patients when the database was upgraded.",
            "source": "system",
            "previous_hash": head.hash,
        }
        event["hash"] = hashlib.sha256(_canonical(event).encode("ascii")).hexdigest()
        connection.execute(sa.table("audit_events", *map(sa.column, event)).insert(), event)
