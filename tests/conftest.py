from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """Real photos, weather and horizon files, which others made and the project does not hold."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the reference data is not in ../shared/data")
    return REFERENCE_DATA
