"""What a decision says beside its dose: how many patients it approves, and whose dates it accepts."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("decisions", sa.Column("terms", sa.JSON))
