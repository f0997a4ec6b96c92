"""Accounts, trials, recommendations and the audit trail."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def _required(name, column_type):
    return sa.Column(name, column_type, nullable=False)


def _reference(table, name, target, nullable=False):
    key = sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{name}")
    return sa.Column(name, sa.Integer, key, nullable=nullable)


def _table(name, *columns, unique=(), indexes=(), autoincrement=True):
    op.create_table(
        name,
        sa.Column("id", sa.Integer, nullable=False, autoincrement=autoincrement),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        *([sa.UniqueConstraint(*unique, name="_".join(("uq", name, *unique)))] if unique else []),
    )
    for index in indexes:
        op.create_index("_".join(("ix", name, *index)), name, list(index))


def upgrade():
    _trials()
    _accounts()
    _audit_events()
    _keep_records()


def _trials():
    _table(
        "trials",
        _required("code", sa.Text),
        _required("title", sa.Text),
        _required("kind", sa.Text),
        _required("revision", sa.Integer),
        sa.Column("standing_stop", sa.Text),
        _required("created_at", TIME),
        _required("updated_at", TIME),
        unique=["code"],
    )
    _table(
        "design_versions",
        _reference("design_versions", "trial_id", "trials"),
        _required("version", sa.Integer),
        _required("revision", sa.Integer),
        _required("document", sa.JSON),
        sa.Column("reason", sa.Text),
        _required("created_at", TIME),
        unique=["trial_id", "version"],
    )
    _table(
        "patient_versions",
        _reference("patient_versions", "trial_id", "trials"),
        _required("subject", sa.Text),
        _required("version", sa.Integer),
        _required("revision", sa.Integer),
        _required("position", sa.Integer),
        _required("document", sa.JSON),
        sa.Column("withdrawn", sa.Text),
        sa.Column("reason", sa.Text),
        _required("created_at", TIME),
        unique=["trial_id", "subject", "version"],
    )
    _table(
        "recommendations",
        _reference("recommendations", "trial_id", "trials"),
        _required("revision", sa.Integer),
        _required("patients", sa.Integer),
        _required("status", sa.Text),
        sa.Column("seed", sa.BigInteger),
        sa.Column("claim", sa.Text),
        sa.Column("lease_until", TIME),
        _required("lost_workers", sa.Integer),
        _required("created_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("result", sa.JSON),
        sa.Column("inputs", sa.JSON),
        indexes=[["status"], ["trial_id", "id"]],
    )


def _accounts():
    _table(
        "users",
        _required("username", sa.Text),
        _required("name", sa.Text),
        sa.Column("role", sa.Text),
        _required("password_hash", sa.Text),
        _required("failed_sign_ins", sa.Integer),
        sa.Column("locked_until", TIME),
        _required("created_at", TIME),
        unique=["username"],
    )
    _table(
        "browser_sessions",
        _required("secret_hash", sa.Text),
        _reference("browser_sessions", "user_id", "users"),
        _required("csrf_token", sa.Text),
        _required("created_at", TIME),
        _required("expires_at", TIME),
        sa.Column("ended_at", TIME),
        unique=["secret_hash"],
    )
    _table(
        "tokens",
        _required("name", sa.Text),
        sa.Column("role", sa.Text),
        _required("secret_hash", sa.Text),
        _required("created_at", TIME),
        sa.Column("revoked_at", TIME),
        unique=["secret_hash"],
    )
    _table(
        "grants",
        _reference("grants", "trial_id", "trials"),
        _reference("grants", "user_id", "users", nullable=True),
        _reference("grants", "token_id", "tokens", nullable=True),
        _required("role", sa.Text),
        _required("created_at", TIME),
        sa.Column("revoked_at", TIME),
        indexes=[["user_id"], ["token_id"]],
    )


def _audit_events():
    _table(
        "audit_events",
        _required("at", sa.Text),
        _required("actor", sa.Text),
        _required("actor_type", sa.Text),
        sa.Column("actor_id", sa.Integer),
        sa.Column("role", sa.Text),
        _required("kind", sa.Text),
        sa.Column("trial", sa.Text),
        sa.Column("revision", sa.Integer),
        sa.Column("subject", sa.Text),
        sa.Column("record_id", sa.Integer),
        _required("changes", sa.Text),
        sa.Column("reason", sa.Text),
        _required("source", sa.Text),
        sa.Column("source_detail", sa.Text),
        sa.Column("source_hash", sa.Text),
        _required("previous_hash", sa.Text),
        _required("hash", sa.Text),
        indexes=[["at"], ["actor"], ["kind"], ["trial", "id"], ["subject", "id"]],
        autoincrement=False,
    )


def _keep_records():
    """The database itself refuses to change or remove what is on record."""
    postgres = op.get_bind().dialect.name == "postgresql"
    if postgres:
        op.execute(
            "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
        )
    for table in ("audit_events", "design_versions", "patient_versions", "recommendations"):
        when = "WHEN (OLD.status <> 'pending')" if table == "recommendations" else ""
        triggers = {"UPDATE": f"FOR EACH ROW {when}", "DELETE": "FOR EACH ROW"}
        if postgres:
            triggers["TRUNCATE"] = "FOR EACH STATEMENT"
            refuse = "EXECUTE FUNCTION refuse_change()"
        else:
            # INSERT OR REPLACE removes a row without firing the trigger on DELETE.
            triggers["INSERT"] = f"FOR EACH ROW WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
            refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for action, scope in triggers.items():
            op.execute(f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} {scope} {refuse}")
