"""Is the database still set up to refuse changes? A missing trigger is no damage yet, so it is a warning."""

from collections.abc import Iterator

from sqlalchemy import text
from sqlalchemy.orm import Session

APPEND_ONLY = ("audit_events", "design_versions", "patient_versions", "recommendations", "decisions")
SQLITE_ONLY = (
    ("design_versions", "replace"),
    ("patient_versions", "replace"),
    ("recommendations", "renumber"),
)


def missing_triggers(session: Session) -> Iterator[str]:
    if session.get_bind().dialect.name == "postgresql":
        wanted = [(table, action) for table in APPEND_ONLY for action in ("update", "delete", "truncate")]
        listing = "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"
    else:
        wanted = [
            *((table, action) for table in APPEND_ONLY for action in ("update", "delete", "insert")),
            *SQLITE_ONLY,
        ]
        listing = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    present = set(session.scalars(text(listing)))
    for table, action in wanted:
        if (name := f"{table}_no_{action}") not in present:
            yield f"The trigger {name} is missing or disabled, so the database no longer keeps {table} append-only."
