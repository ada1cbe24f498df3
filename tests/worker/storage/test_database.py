from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text, update

from worker.settings import Settings, SetupError, read_settings
from worker.storage.store import prepare_store
from worker.storage.tables import api_keys, metadata


def test_the_migrations_build_the_schema_that_the_code_uses(store):
    with store.db.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_many_may_start_on_a_new_database_together(settings):
    together = Barrier(4)

    def start(name):
        together.wait()
        store = prepare_store(settings)
        with closing(store.db):
            store.keys.create(name)
            return len(store.keys.all())

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(start, "abcd")) == 4


def test_a_database_from_a_later_release_is_refused(store, settings):
    store.db.change(text("UPDATE alembic_version SET version_num = '999'"))
    with pytest.raises(SetupError, match="later release"):
        store.db.migrate()


def test_a_key_is_stored_hashed_and_works_until_revoked(store):
    key_id, secret = store.keys.create("app")
    assert secret[4:] not in str(store.db.rows(select(api_keys)))
    assert (store.keys.identify(secret), store.keys.identify(secret[:-1])) == (key_id, None)
    store.keys.revoke(key_id)
    assert store.keys.identify(secret) is None
    assert store.keys.any_ever_made()


def test_requests_are_counted_by_the_minute(store):
    key_id, _ = store.keys.create("app")
    assert [store.keys.count_request(key_id)[0] for _ in range(3)] == [1, 2, 3]
    store.db.change(update(api_keys).values(minute_from=api_keys.c.minute_from - 60))
    assert store.keys.count_request(key_id) == (1, pytest.approx(60, abs=1))


def test_a_bad_setting_is_named_without_its_value(monkeypatch):
    monkeypatch.setenv("SHADELINE_BROKER_URL", "amqp://user:hunter2@localhost")
    with pytest.raises(SetupError, match="SHADELINE_BROKER_URL") as caught:
        read_settings()
    assert "hunter2" not in str(caught.value)


def test_a_database_that_is_not_there_is_named(tmp_path):
    settings = Settings(data_dir=tmp_path, database_url=f"postgresql://u@/db?host={tmp_path}")
    with pytest.raises(SetupError, match="SHADELINE_DATABASE_URL"):
        prepare_store(settings)


def test_a_bucket_that_is_not_there_is_named(tmp_path, s3):
    with pytest.raises(SetupError, match="SHADELINE_STORAGE_URL"):
        prepare_store(Settings(data_dir=tmp_path, storage_url="s3://no-such-bucket/shadeline"))
