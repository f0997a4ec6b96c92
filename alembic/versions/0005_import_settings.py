"""What a trial remembers of how its files are read."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "import_settings",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column(
            "trial_id", sa.Integer, sa.ForeignKey("trials.id", name="fk_import_settings_trial_id"), nullable=False
        ),
        sa.Column("document", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_import_settings"),
        sa.UniqueConstraint("trial_id", name="uq_import_settings_trial_id"),
    )
