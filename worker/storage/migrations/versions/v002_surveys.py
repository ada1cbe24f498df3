"""Surveys and their readings. No stored row changes."""

import sqlalchemy as sa
from alembic import op

revision = "002"
down_revision = "001"


def upgrade() -> None:
    op.create_table(
        "surveys",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("owner", sa.String, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("fields", sa.JSON, nullable=False),
        sa.Column("files", sa.JSON, nullable=False),
        sa.Column("retry_key", sa.String),
        sa.Column("fingerprint", sa.String, nullable=False),
    )
    op.create_index("surveys_by_owner", "surveys", ["owner", "created_at", "id"])
    op.create_index("surveys_by_retry_key", "surveys", ["owner", "retry_key"], unique=True)

    op.create_table(
        "readings",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column(
            "survey_id", sa.String, sa.ForeignKey("surveys.id", ondelete="CASCADE"), nullable=False
        ),
        sa.Column("array_index", sa.Integer, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("error", sa.JSON),
        sa.Column("retry_key", sa.String),
        sa.Column("fingerprint", sa.String),
    )
    op.create_index("readings_by_survey", "readings", ["survey_id"])

    op.add_column("studies", sa.Column("survey_id", sa.String))
    op.add_column("studies", sa.Column("reading_id", sa.String))
    op.add_column("studies", sa.Column("shared_files", sa.JSON))
    op.create_index("studies_by_survey", "studies", ["survey_id"])
    op.create_index("studies_by_reading", "studies", ["reading_id", "created_at", "id"])

    # A job may now belong to a survey. SQLite left the key unnamed, so it gets PostgreSQL's name.
    names = {"fk": "%(table_name)s_%(column_0_name)s_fkey"}
    with op.batch_alter_table("jobs", naming_convention=names) as jobs:
        jobs.drop_constraint("jobs_study_id_fkey", type_="foreignkey")
