"""Indexes for reviewing the audit trail, and the last ways to replace a row on SQLite closed."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for columns in (
        ["trial", "subject", "id"],
        ["actor", "kind", "at", "subject", "trial"],
        ["kind", "at", "subject", "trial"],
    ):
        op.create_index("_".join(("ix_audit_events", *columns)), "audit_events", columns)
    if op.get_bind().dialect.name == "sqlite":
        _refuse_replacing()


def _refuse_replacing() -> None:
    """OR REPLACE removes a row that shares any unique key, without firing the trigger on DELETE."""
    for table, key in (
        ("design_versions", ("trial_id", "version")),
        ("patient_versions", ("trial_id", "subject", "version")),
    ):
        shared = " AND ".join(f"{column} = NEW.{column}" for column in key)
        _refuse(table, "replace", "INSERT", f"EXISTS (SELECT 1 FROM {table} WHERE {shared})")
    # A pending row may be updated, and so could be given the id of a finished one.
    _refuse("recommendations", "renumber", "UPDATE", "NEW.id <> OLD.id")


def _refuse(table: str, name: str, action: str, condition: str) -> None:
    op.execute(
        f"CREATE TRIGGER {table}_no_{name} BEFORE {action} ON {table} FOR EACH ROW WHEN {condition} "
        f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    )
