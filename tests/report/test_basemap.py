import subprocess
import sys

import pytest

from irsgeo.errors import InputError
from irsgeo.report.basemap import check_basemap, tile_layer
from irsgeo.scenario.outputs import ReportSettings

URL = "https://tiles.example.org/{z}/{x}/{y}.png"


def test_there_is_none_by_default():
    assert tile_layer(ReportSettings()) is None


def test_a_provider_brings_its_url_and_credit():
    layer = tile_layer(ReportSettings(basemap="openstreetmap mapnik"))
    assert layer["url"].endswith("openstreetmap.org/{z}/{x}/{y}.png")
    assert "OpenStreetMap" in layer["options"]["attribution"]


@pytest.mark.parametrize(
    ("basemap", "credit", "said"),
    [
        ("OpenStreetMap.Mapnick", None, "Did you mean OpenStreetMap.Mapnik"),
        ("OpenStreetMap", None, "Did you mean OpenStreetMap.Mapnik"),
        ("MapBox", None, "needs a key"),
        (URL, None, "report.basemap_credit"),
        ("https://tiles.example.org/tile.png", "x", "holds {z}, {x} and {y}"),
        ("/tiles/{z}/{x}/{y}.png", "x", "starts with http"),
        (URL + "?key={apikey}", "x", "in place of {apikey}"),
    ],
)
def test_a_basemap_that_cannot_be_shown_is_refused(basemap, credit, said):
    with pytest.raises(InputError) as refusal:
        check_basemap(ReportSettings(basemap=basemap, basemap_credit=credit))
    assert said in str(refusal.value)


def test_checking_loads_no_heavy_library():
    code = "import sys, irsgeo.report.basemap; print(sys.modules.keys() & {'folium', 'pandas'})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
