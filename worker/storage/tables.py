"""The schema as it stands. A change here needs a migration. Times are seconds since 1970."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    String,
    Table,
    Text,
)

metadata = MetaData()

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", String, primary_key=True),
    Column("name", String, nullable=False),
    Column("digest", String, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    # The minute in which requests are being counted, and their count.
    Column("minute_from", Double, nullable=False),
    Column("requests", Integer, nullable=False),
    Index("api_keys_by_digest", "digest", unique=True),
)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", String, primary_key=True),
    Column("key_id", String, ForeignKey("api_keys.id"), nullable=False),
    Column("ends_at", Double, nullable=False),
)

studies = Table(
    "studies",
    metadata,
    Column("id", String, primary_key=True),
    Column("owner", String, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revision_of", String),
    # Only the fields that were given, since the result says which were left to their defaults.
    Column("fields", JSON, nullable=False),
    # A study shares this folder, with its uploads, sky masks and weather, with its revisions.
    Column("upload_folder", String, nullable=False),
    Column("upload_names", JSON, nullable=False),
    Column("search_text", Text, nullable=False),
    Column("retry_key", String),
    Column("fingerprint", String, nullable=False),
    # JSON, which is served as it was written whatever later releases add.
    Column("result", Text),
    # For the reading of a survey. Its slots in `shared_files` lie at paths in the survey's folder.
    Column("survey_id", String),
    Column("reading_id", String),
    Column("shared_files", JSON(none_as_null=True)),
    Index("studies_by_survey", "survey_id"),
    Index("studies_by_reading", "reading_id", "created_at", "id"),
    Index("studies_by_owner", "owner", "created_at", "id"),
    Index("studies_by_retry_key", "owner", "retry_key", unique=True),
    Index("studies_by_upload_folder", "upload_folder", "created_at", "id"),
    Index("studies_by_age", "created_at"),
)

surveys = Table(
    "surveys",
    metadata,
    Column("id", String, primary_key=True),
    Column("owner", String, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("fields", JSON, nullable=False),
    Column("files", JSON, nullable=False),
    Column("retry_key", String),
    Column("fingerprint", String, nullable=False),
    Index("surveys_by_owner", "owner", "created_at", "id"),
    Index("surveys_by_retry_key", "owner", "retry_key", unique=True),
)

readings = Table(
    "readings",
    metadata,
    Column("id", String, primary_key=True),
    Column("survey_id", String, ForeignKey("surveys.id", ondelete="CASCADE"), nullable=False),
    Column("array_index", Integer, nullable=False),
    # Its place in its array.
    Column("number", Integer, nullable=False),
    Column("name", String, nullable=False),
    # Why it was refused, and so has no study.
    Column("error", JSON(none_as_null=True)),
    Column("retry_key", String),
    Column("fingerprint", String),
    Index("readings_by_survey", "survey_id"),
)

#: One for each file of a study. The job that makes the result gives the study its status.
jobs = Table(
    "jobs",
    metadata,
    # The job of a survey's report has the survey's id here.
    Column("study_id", String, primary_key=True),
    Column("name", String, primary_key=True),
    Column("status", String, nullable=False),
    # False for a file that nobody has asked for, which waits until the workers are idle.
    Column("wanted", Boolean, nullable=False),
    Column("stage", String),
    Column("error", JSON(none_as_null=True)),
    Column("attempts", Integer, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("sent_at", Double),
    Column("holder", String),
    # The end of a running job's lease, or of a deferred job's wait.
    Column("held_until", Double),
    Index("jobs_by_status", "status", "wanted", "created_at"),
)

#: Folders that no row owns. They are noted here first, so that a crash cannot strand one.
discards = Table(
    "discards",
    metadata,
    Column("folder", String, primary_key=True),
    Column("due_at", Double, nullable=False),
)
