from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from dosestep.server.database.base import Base


class AuditEvent(Base):
    """Only text and whole numbers, which both engines return exactly as they were hashed."""

    __tablename__ = "audit_events"
    __table_args__ = (
        Index(None, "trial", "id"),
        Index(None, "subject", "id"),
        Index(None, "trial", "subject", "id"),
        Index(None, "actor", "kind", "at", "subject", "trial"),
        Index(None, "kind", "at", "subject", "trial"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)  # From 1, without gaps.
    at: Mapped[str] = mapped_column(index=True)  # UTC in ISO 8601 of fixed width, so it sorts.
    actor: Mapped[str] = mapped_column(index=True)
    actor_type: Mapped[str]
    actor_id: Mapped[int | None]
    role: Mapped[str | None]
    kind: Mapped[str] = mapped_column(index=True)
    trial: Mapped[str | None]
    revision: Mapped[int | None]
    subject: Mapped[str | None]
    record_id: Mapped[int | None]  # The record, such as a user or a decision, that `kind` speaks of.
    changes: Mapped[str]  # Canonical JSON: {field: {"old": ..., "new": ...}}.
    reason: Mapped[str | None]
    source: Mapped[str]
    source_detail: Mapped[str | None]  # The client's address, or a file's name.
    source_hash: Mapped[str | None]  # A file's SHA-256.
    previous_hash: Mapped[str]
    hash: Mapped[str]
