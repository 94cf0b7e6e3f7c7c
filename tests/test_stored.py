"""What a release stored still opens. The samples are never rewritten; a new format gets its own."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import irsgeo


@pytest.fixture(params=sorted((Path(__file__).parent / "stored").iterdir()), ids=lambda p: p.name)
def _in_a_sample(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "sample"))


pytestmark = pytest.mark.usefixtures("_in_a_sample")


def read(path):
    return json.loads(Path(path).read_bytes())


def test_every_stored_setting_loads_and_every_stored_key_is_still_written():
    stored = read("results/plan.json")
    irsgeo.plan(irsgeo.load_scenario(None, stored["scenario"])).write("now")
    now = read("now/plan.json")
    assert stored.keys() <= now.keys()
    assert stored["summary"].items() <= now["summary"].items()
    assert stored["solver"].keys() <= now["solver"].keys()
    for table in ("panels", "links", "paths"):
        assert stored[table][0].keys() <= now[table][0].keys()


@pytest.mark.parametrize(
    "file", ["results/panels.geojson", "results/panels.csv", "batch/merged_panels.geojson"]
)
def test_stored_panels_serve_their_links(file):
    assert irsgeo.evaluate("scenario.toml", panels=file).summary.served == 2


def test_planning_again_keeps_no_stored_file_that_nobody_changed():
    irsgeo.plan(irsgeo.load_scenario("scenario.toml", {"panels.fixed_cost": 7})).write("results")
    assert {file.name for file in Path("results").iterdir()} == {
        *read("results/plan.json")["files"]
    }


def test_a_stored_batch_resumes():
    stored = pd.read_csv("batch/summary.csv")
    assert irsgeo.run_batch("scenario.toml", "batch").failures == {}
    pd.testing.assert_frame_equal(pd.read_csv("batch/summary.csv")[stored.columns], stored)
