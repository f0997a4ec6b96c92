from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from dosestep.server.database.base import Base, Document
from dosestep.server.trail.actor import named

UNFINISHED = ("queued", "running")


class Simulation(Base):
    """It belongs to its creator, not to a trial."""

    __tablename__ = "simulations"

    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    kind: Mapped[str]
    status: Mapped[str] = mapped_column(index=True)  # queued, running, done, cancelled or failed
    done: Mapped[int] = mapped_column(default=0)  # Trials, over all designs and scenarios.
    total: Mapped[int]
    cause: Mapped[str | None]
    created_by: Mapped[str]
    owner: Mapped[str]  # Such as user:3, since tokens may share a name.
    claim: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    interruptions: Mapped[int] = mapped_column(default=0)  # Since the last stored result.
    created_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    versions: Mapped[Document]
    request: Mapped[Document] = mapped_column(deferred=True)  # Complete designs and scenarios, trials and seed.

    @property
    def started_by(self) -> str:
        return named(self.created_by, self.owner.partition(":")[0])


class SimulationResult(Base):
    """One design under one scenario, each by its index in the request."""

    __tablename__ = "simulation_results"
    __table_args__ = (UniqueConstraint("simulation_id", "design", "scenario"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    simulation_id: Mapped[int] = mapped_column(ForeignKey("simulations.id"))
    design: Mapped[int]
    scenario: Mapped[int]
    digest: Mapped[str]
    summary: Mapped[Document]
    trials: Mapped[bytes] = mapped_column(deferred=True)  # Gzipped JSON, a line for each.
