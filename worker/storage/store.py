"""The parts of the store, opened together."""

from worker.failures import StoreFull, StoreUnavailable
from worker.settings import Settings, SetupError
from worker.storage.database import Database
from worker.storage.drafts import Drafts
from worker.storage.files import Files
from worker.storage.folders import Folders
from worker.storage.jobs import Jobs
from worker.storage.keys import Keys, Sessions
from worker.storage.studies import Studies
from worker.storage.surveys import Surveys


class Store:
    """The database and the files. It may be shared between threads, but not across a fork."""

    def __init__(self, settings: Settings) -> None:
        self.db = Database(settings)
        self.files = Files(settings)
        self.keys = Keys(self.db)
        self.jobs = Jobs(self.db, settings.lease_seconds, settings.max_attempts)
        self.folders = Folders(self.db, self.files, settings.time_limit_seconds + 60)
        self.studies = Studies(self.db, self.folders)
        self.surveys = Surveys(self.db, self.folders, self.studies)
        self.drafts = Drafts(self.db, self.files)
        self.sessions = Sessions(self.db)


def prepare_store(settings: Settings) -> Store:
    """Open the store and bring its schema up to date, or raise a `SetupError` with the cure."""
    try:
        store = Store(settings)
        store.db.migrate()
        store.files.prepare()
    except ImportError as error:
        extra = "postgres" if "psycopg" in str(error) else "s3"
        raise SetupError(f"A driver is missing. Run `pip install '.[{extra}]'`.") from error
    except StoreFull as error:
        raise SetupError(f"The {error}'s disk is full. Make room on it.") from error
    except StoreUnavailable as error:
        variable = f"SHADELINE_{str(error).upper()}_URL"
        message = f"The {error} cannot be reached. Check {variable}, or else --data-dir."
        raise SetupError(message) from error
    except ValueError as error:
        raise SetupError("SHADELINE_STORAGE_URL should be a folder, or s3://bucket.") from error
    except OSError as error:
        message = f"{error.filename} cannot be written: {error.strerror}. Give another --data-dir."
        raise SetupError(message) from error
    return store
