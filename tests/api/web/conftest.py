import os
import shutil
from contextlib import ExitStack

import pytest

from tests.api.service.harness import Deployment
from tests.api.web.in_process import Service
from tests.api.web.surveyor import Surveyor

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture
def service(tmp_path):
    with Service(tmp_path) as service:
        yield service


@pytest.fixture
def visitor(service):
    return service.visitor()


@pytest.fixture(scope="session")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        stop = pytest.fail if os.environ.get("SHADELINE_TEST_BROWSER") else pytest.skip
        stop("there is no chromium on the PATH")
    return path


@pytest.fixture(scope="session")
def served(chromium, tmp_path_factory):
    """The address of a real `shadeline serve`."""
    with Deployment(tmp_path_factory.mktemp("web")) as deployment:
        yield deployment.serve().url


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def surveyor(browser, served):
    """Opens a browser window. Each must end with no console error and no call to another host."""
    with ExitStack() as stack:
        yield lambda url=served, **options: stack.enter_context(Surveyor(browser, url, **options))
