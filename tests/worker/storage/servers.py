"""A PostgreSQL database and an S3 server, each for one test or module alone."""

import logging
import os
import secrets
from contextlib import contextmanager

import pytest
from sqlalchemy import create_engine, make_url

POSTGRES_URL = os.environ.get("SHADELINE_TEST_POSTGRES_URL")


@contextmanager
def postgres_database():
    if not POSTGRES_URL:
        pytest.skip("needs PostgreSQL: run .ci/run, or set SHADELINE_TEST_POSTGRES_URL")
    url, name = make_url(POSTGRES_URL), f"test_{secrets.token_hex(6)}"
    admin = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    admin.dispose()


@contextmanager
def s3_server():
    """Points this process and its children at it, with made-up credentials, and gives a client."""
    import s3fs
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        variables = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": "testing",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "no_proxy": "127.0.0.1",
        }
        for name, value in variables.items():
            patch.setenv(name, value)
        s3fs.S3FileSystem.clear_instance_cache()
        try:
            yield s3fs.S3FileSystem(use_listings_cache=False)
        finally:
            server.stop()


def new_bucket(s3):
    name = f"test-{secrets.token_hex(6)}"
    s3.mkdir(name)
    return f"s3://{name}/shadeline"
