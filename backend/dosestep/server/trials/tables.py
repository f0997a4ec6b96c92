from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from dosestep.server.database.base import Base, Document


class Trial(Base):
    __tablename__ = "trials"

    id: Mapped[int] = mapped_column(primary_key=True)
    code: Mapped[str] = mapped_column(unique=True)
    title: Mapped[str]
    kind: Mapped[str]
    revision: Mapped[int]
    state: Mapped[str] = mapped_column(default="draft", server_default="draft")
    standing_stop: Mapped[str | None]  # Why a recommendation or a decision stopped the trial.
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]
    # Both or neither. A study is no more than the trials that name it.
    study: Mapped[str | None]
    arm: Mapped[str | None]


class DesignVersion(Base):
    """Append-only."""

    __tablename__ = "design_versions"
    __table_args__ = (UniqueConstraint("trial_id", "version"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = mapped_column(ForeignKey("trials.id"))
    version: Mapped[int]
    revision: Mapped[int]
    amendment: Mapped[int | None]  # From 1. What was set in the draft has none.
    document: Mapped[Document]
    reason: Mapped[str | None]
    created_at: Mapped[datetime]


class PatientVersion(Base):
    """Append-only. At any revision, a patient is their last version stamped no later than it."""

    __tablename__ = "patient_versions"
    __table_args__ = (UniqueConstraint("trial_id", "subject", "version"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = mapped_column(ForeignKey("trials.id"))
    subject: Mapped[str]
    version: Mapped[int]
    revision: Mapped[int]
    position: Mapped[int]  # In enrolment order, from 1, counting withdrawn entries too.
    document: Mapped[Document]
    withdrawn: Mapped[str | None]
    reason: Mapped[str | None]
    created_at: Mapped[datetime]
