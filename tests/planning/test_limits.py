import subprocess
import sys

import pytest
import shapely

from tests import towns

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
from irsgeo.cli import main
main()
"""
HEIGHTS_M = [2.5 + 0.15 * step for step in range(64)]


def refusal(folder, *settings):
    arguments = [word for setting in settings for word in ("--set", setting)]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "demo", "--out", folder / "out", *arguments],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2, done.stderr
    return done.stderr.splitlines()[-1]


@pytest.fixture(autouse=True)
def _few_threads(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("the memory cap needs Linux")
    # Each thread of a numerical library reserves address space, which the cap counts.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["sites.spacing_m=0.05", f"sites.heights_m={HEIGHTS_M}"], "more than 5,000,000 sites"),
        (["panels.element_step=1", "panels.max_elements=100000"], "combinations of site and size"),
    ],
)
def test_too_large_a_plan_is_refused_under_a_memory_cap(tmp_path, settings, message):
    assert message in refusal(tmp_path, *settings)


def test_too_much_wall_in_reach_is_refused_under_a_memory_cap(tmp_path):
    slabs = [shapely.box(-5000, y, 5000, y + 10) for y in range(-400, 400, 25)]
    towns.layer(slabs).to_file(tmp_path / "slabs.geojson")
    towns.links(((0, -10, 2), (0, 15, 2))).to_file(tmp_path / "ends.geojson")
    files = [
        f"buildings.path={tmp_path / 'slabs.geojson'}",
        f"terminals.path={tmp_path / 'ends.geojson'}",
    ]
    assert "in reach of one terminal" in refusal(tmp_path, *files, "sites.spacing_m=0.05")
