from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from dosestep.server.database.base import Base, Document


class Fit(Base):
    """A trial's last row is its present recommendation. Once not pending, a row cannot change."""

    __tablename__ = "recommendations"
    __table_args__ = (Index(None, "trial_id", "id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = mapped_column(ForeignKey("trials.id"))
    revision: Mapped[int]
    patients: Mapped[int]
    status: Mapped[str] = mapped_column(index=True)  # pending, ready, failed or superseded
    seed: Mapped[int | None] = mapped_column(BigInteger)  # Only a retry sets it; else the inputs give it.
    claim: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    lost_workers: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    result: Mapped[Document | None] = mapped_column(deferred=True)
    inputs: Mapped[Document | None] = mapped_column(deferred=True)
