"""Simulations and their results."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "simulations",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("done", sa.Integer, nullable=False),
        sa.Column("total", sa.Integer, nullable=False),
        sa.Column("cause", sa.Text),
        sa.Column("created_by", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("claim", sa.Text),
        sa.Column("lease_until", sa.DateTime(timezone=True)),
        sa.Column("interruptions", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("versions", sa.JSON, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_simulations"),
    )
    op.create_index("ix_simulations_status", "simulations", ["status"])
    op.create_table(
        "simulation_results",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column(
            "simulation_id",
            sa.Integer,
            sa.ForeignKey("simulations.id", name="fk_simulation_results_simulation_id"),
            nullable=False,
        ),
        sa.Column("design", sa.Integer, nullable=False),
        sa.Column("scenario", sa.Integer, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("summary", sa.JSON, nullable=False),
        sa.Column("trials", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_simulation_results"),
        sa.UniqueConstraint(
            "simulation_id", "design", "scenario", name="uq_simulation_results_simulation_id_design_scenario"
        ),
    )
