import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds `cities/` and `geojson-cases/`, which may not be redistributed."""
    folder = os.environ.get("IRSGEO_TEST_DATA")
    if not folder:
        pytest.skip("set IRSGEO_TEST_DATA to run on real city files")
    return Path(folder)
