import pytest

from worker.pipeline.run import run_study
from worker.schemas.design_request import parse_design
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Upload, Uploads
from worker.sizing.run import run_design

GRANADA = {
    "lat": 37.18,
    "lon": -3.6,
    "monthly_ghi": [2.2, 3.0, 4.2, 5.1, 6.1, 6.9, 7.4, 6.6, 5.2, 3.6, 2.7, 2.0],
}


@pytest.fixture(scope="session")
def granada():
    return GRANADA


@pytest.fixture(scope="session")
def design():
    return lambda *study, **fields: run_design(parse_design(fields), *study)


@pytest.fixture(scope="session")
def study_behind():
    """A study of 2 kWp in Granada, behind a wall of this altitude all round."""

    def study(altitude, **fields):
        rows = "".join(f"{azimuth},{altitude}\n" for azimuth in range(0, 360, 10))
        horizon = Upload("wall.csv", f"azimuth,altitude\n{rows}".encode())
        request = parse_request(GRANADA | {"kwp": 2} | fields)
        return run_study(request, Uploads((), horizon, None)).result

    return study


@pytest.fixture(scope="session")
def study(study_behind):
    return study_behind(22, tilt=30, azimuth=160)
