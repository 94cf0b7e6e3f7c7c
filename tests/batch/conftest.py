import pytest

import irsgeo
from tests.batch import towns
from tests.browser import chromium, open_page  # noqa: F401


@pytest.fixture(scope="session")
def cascade(tmp_path_factory):
    """The scenario file of `towns.cascade`, and its folder as one process writes it. Read only."""
    folder = tmp_path_factory.mktemp("cascade")
    file = towns.cascade(folder)
    irsgeo.run_batch(file, folder / "out")
    return file, folder / "out"
