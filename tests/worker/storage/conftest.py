from contextlib import ExitStack, closing

import fsspec
import pytest

from tests.worker.storage.servers import new_bucket, postgres_database, s3_server
from worker.settings import Settings
from worker.storage.store import prepare_store


@pytest.fixture(scope="module")
def s3():
    with s3_server() as client:
        yield client


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    with ExitStack() as stack:
        yield stack.enter_context(postgres_database()) if request.param == "postgresql" else None


@pytest.fixture
def storage_url(request, tmp_path):
    """A folder, unless the test asks for S3 too."""
    if getattr(request, "param", "folder") == "s3":
        return new_bucket(request.getfixturevalue("s3"))
    return str(tmp_path / "shared")


@pytest.fixture
def settings(tmp_path, database_url, storage_url):
    urls = {"database_url": database_url, "storage_url": storage_url}
    return Settings(data_dir=tmp_path / "data 100%?", max_attempts=3, **urls)


@pytest.fixture
def store(settings):
    store = prepare_store(settings)
    with closing(store.db):
        yield store


@pytest.fixture
def stored_files(storage_url):
    filesystem, root = fsspec.url_to_fs(storage_url, use_listings_cache=False)
    return lambda: filesystem.find(root)
