"""The built wheel, installed outside the checkout. It borrows the libraries, to stay offline."""

import json
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.api.service.harness import ROOT, Client, Deployment
from tests.worker.tasks.photos import MADRID, yard

pytestmark = pytest.mark.xdist_group("wheel")
PACKAGES = ("shadeline", "api", "worker", "energy", "horizon")


@pytest.fixture(scope="module", autouse=True)
def _no_way_to_the_checkout():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        yield


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def shadeline(wheel):
    home = wheel.with_name("venv")
    venv.create(home)
    python = home / "bin" / "python"
    install = ["--python", python, "install", "--no-index", "--no-deps", "--no-compile", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    (own,) = home.glob("lib/python*/site-packages")
    (own / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    found = subprocess.check_output([python, "-c", "import api; print(api.__file__)"], cwd=home)
    assert Path(found.decode()).is_relative_to(home)
    return home / "bin" / "shadeline"


def test_the_wheel_holds_the_packages_whole_and_nothing_else(wheel):
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.*"))
    kept = (path for path in files if "__pycache__" not in path.parts and path.name[0] != ".")
    assert packed == {path.relative_to(ROOT).as_posix() for path in kept}


def test_it_analyzes_a_photo(shadeline, tmp_path):
    command = [shadeline, "analyze", ROOT / "samples" / "garden.jpg", "--json"]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path))
    truth = json.loads((ROOT / "samples" / "garden.truth.json").read_text())
    assert result["camera"]["heading"] == pytest.approx(truth["camera"]["heading"], abs=1)


def test_it_is_imported_by_its_name_and_is_typed(shadeline, tmp_path):
    script = (
        "import shadeline; print(shadeline.analyze(lat=40, lon=-3).result.shading.solar_access)"
    )
    assert (
        subprocess.check_output([shadeline.with_name("python"), "-c", script], cwd=tmp_path)
        == b"1.0\n"
    )
    assert len(list(shadeline.parents[1].glob("lib/*/site-packages/*/py.typed"))) == len(PACKAGES)


def test_it_serves_studies_and_pages(shadeline, tmp_path):
    with Deployment(tmp_path, program=shadeline) as deployment:
        client = Client(deployment.serve().url)
        address = client.create(MADRID | {"heading": 0}, photo=("yard.png", yard()))
        assert client.finished(address)["status"] == "done"
        for path in (address.removeprefix("/v1"), "/static/check/main.js", "/docs"):
            assert client.get(path).status_code == 200, path
