"""A trial can be an arm of a study."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("trials", sa.Column("study", sa.Text))
    op.add_column("trials", sa.Column("arm", sa.Text))
