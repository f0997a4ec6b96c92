from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from dosestep.server.database.base import Base, Document


class ImportSettings(Base):
    """How a trial's files are read unless an upload says otherwise. Earlier settings are in the trail."""

    __tablename__ = "import_settings"

    id: Mapped[int] = mapped_column(primary_key=True)
    trial_id: Mapped[int] = mapped_column(ForeignKey("trials.id"), unique=True)
    document: Mapped[Document]
