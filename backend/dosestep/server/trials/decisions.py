"""The signed decisions on record."""

from datetime import datetime

from pydantic import BaseModel, Field, StrictBool
from sqlalchemy import ForeignKey, UniqueConstraint, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.dosing.fields import Count
from dosestep.server.database.base import Base, Document
from dosestep.server.trials.tables import Trial
from dosestep.server.web.fields import Name


class Terms(BaseModel):
    """What a decision may say beside its dose."""

    patients: Count | None = Field(
        None, le=MAX_PATIENTS, description="The most that it approves, without backfill. Then enrolment waits."
    )
    beyond_slots: StrictBool = Field(
        False, description="They may all be dosed at once, whatever slots the rules give, until a new DLT."
    )
    accepted_dates: list[Name] = Field(
        default_factory=list,
        max_length=MAX_PATIENTS,
        description="Subjects among the recommendation's `doubtful_dates` who are to count as entered.",
    )


class Decision(Base):
    """Append-only. It keeps the words that were signed, whatever becomes of the account or the design."""

    __tablename__ = "decisions"
    __table_args__ = (UniqueConstraint("trial_id", "number"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = mapped_column(ForeignKey("trials.id"))
    number: Mapped[int]  # From 1 in each trial.
    recommendation_id: Mapped[int] = mapped_column(ForeignKey("recommendations.id"))
    revision: Mapped[int]  # Of the data that it rests on.
    inputs_digest: Mapped[str]
    result_digest: Mapped[str]
    recommended: Mapped[str]  # The recommendation's headline.
    action: Mapped[str]  # dose, stop or complete
    choice: Mapped[Document | None]  # Its fields belong to the kind of trial. A stop has none.
    label: Mapped[str]  # The choice in words.
    as_recommended: Mapped[bool]
    lifts_stop: Mapped[bool]
    reason: Mapped[str | None]
    meaning: Mapped[str]
    username: Mapped[str]
    name: Mapped[str]
    role: Mapped[str]
    signed_at: Mapped[datetime]
    terms: Mapped[Document | None]  # The `Terms` that are not the default.

    def read_terms(self) -> Terms:
        return Terms.model_validate(self.terms or {})

    def signed_fields(self) -> Document:
        """What its event `decision.signed` holds, beside the event's own id of the record, reason and time."""
        fields = (
            *("number", "recommendation_id", "revision", "inputs_digest", "result_digest", "recommended"),
            *("action", "choice", "label", "as_recommended", "lifts_stop", "meaning", "username", "name", "role"),
            "terms",
        )
        return {field: getattr(self, field) for field in fields}


def decisions_of(session: Session, trial: Trial, limit: int | None = None) -> list[Decision]:
    """Newest first."""
    return list(
        session.scalars(select(Decision).filter_by(trial_id=trial.id).order_by(Decision.id.desc()).limit(limit))
    )


def last_decision(session: Session, trial: Trial) -> Decision | None:
    return next(iter(decisions_of(session, trial, limit=1)), None)
