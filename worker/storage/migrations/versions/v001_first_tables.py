"""Keys, sessions, studies, jobs and discarded folders."""

import sqlalchemy as sa
from alembic import op

revision = "001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("digest", sa.String, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
        sa.Column("minute_from", sa.Double, nullable=False),
        sa.Column("requests", sa.Integer, nullable=False),
    )
    op.create_index("api_keys_by_digest", "api_keys", ["digest"], unique=True)

    op.create_table(
        "sessions",
        sa.Column("digest", sa.String, primary_key=True),
        sa.Column("key_id", sa.String, sa.ForeignKey("api_keys.id"), nullable=False),
        sa.Column("ends_at", sa.Double, nullable=False),
    )

    op.create_table(
        "studies",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("owner", sa.String, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revision_of", sa.String),
        sa.Column("fields", sa.JSON, nullable=False),
        sa.Column("upload_folder", sa.String, nullable=False),
        sa.Column("upload_names", sa.JSON, nullable=False),
        sa.Column("search_text", sa.Text, nullable=False),
        sa.Column("retry_key", sa.String),
        sa.Column("fingerprint", sa.String, nullable=False),
        sa.Column("result", sa.Text),
    )
    op.create_index("studies_by_owner", "studies", ["owner", "created_at", "id"])
    op.create_index("studies_by_retry_key", "studies", ["owner", "retry_key"], unique=True)
    op.create_index("studies_by_upload_folder", "studies", ["upload_folder", "created_at", "id"])
    op.create_index("studies_by_age", "studies", ["created_at"])

    study = sa.ForeignKey("studies.id", ondelete="CASCADE")
    op.create_table(
        "jobs",
        sa.Column("study_id", sa.String, study, primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("wanted", sa.Boolean, nullable=False),
        sa.Column("stage", sa.String),
        sa.Column("error", sa.JSON),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("sent_at", sa.Double),
        sa.Column("holder", sa.String),
        sa.Column("held_until", sa.Double),
    )
    op.create_index("jobs_by_status", "jobs", ["status", "wanted", "created_at"])

    op.create_table(
        "discards",
        sa.Column("folder", sa.String, primary_key=True),
        sa.Column("due_at", sa.Double, nullable=False),
    )
