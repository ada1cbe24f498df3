import pytest

from tests.api.service.harness import Client, Deployment


@pytest.fixture(scope="session")
def local(tmp_path_factory):
    """`shadeline serve` on one machine, with no keys."""
    settings = {"max_attempts": 2, "max_upload_mb": 5, "max_waiting": 8}
    with Deployment(tmp_path_factory.mktemp("local"), **settings) as deployment:
        deployment.serve()
        yield deployment


@pytest.fixture
def server(local):
    return local.commands[0]


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client
