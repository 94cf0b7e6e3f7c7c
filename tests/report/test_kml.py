from xml.etree import ElementTree

import numpy as np
import pyogrio
import pyproj
import pytest

from irsgeo.report.kml import kml_bytes
from irsgeo.report.layers import plan_layers

KML = {"": "http://www.opengis.net/kml/2.2"}


@pytest.fixture(scope="module")
def marks(mixed_folder):
    root = ElementTree.parse(mixed_folder / "plan.kml")
    return {mark.findtext("name", None, KML): mark for mark in root.iterfind(".//Placemark", KML)}


def positions(mark, kind):
    shape = mark.find(f".//{kind}", KML)
    assert shape.findtext("altitudeMode", None, KML) == "relativeToGround"
    listed = shape.findtext(".//coordinates", None, KML)
    return np.array([position.split(",") for position in listed.split()], dtype=float)


def test_a_path_climbs_to_its_panel(marks):
    assert positions(marks["L2 via E1"], "LineString")[:, 2].tolist() == [1.5, 5, 1.5]


def test_a_facade_reaches_from_the_ground_to_its_roof(marks, mixed_plan):
    facade = mixed_plan.panels.set_index("id")["facade"]["E1"]
    assert positions(marks[facade], "Polygon")[:, 2].tolist() == [0, 0, 15, 15, 0]


def test_a_panel_is_a_square_of_its_true_size_along_its_wall(marks, mixed_plan):
    width_m = mixed_plan.panels.set_index("id")["width_m"]["E1"]
    corners = positions(marks["E1"], "Polygon")
    azimuth_deg, _, across_m = pyproj.Geod(ellps="WGS84").inv(*corners[0, :2], *corners[1, :2])
    assert across_m == pytest.approx(width_m, abs=0.003)
    assert azimuth_deg == pytest.approx(90, abs=1)
    assert corners[[0, 2], 2] == pytest.approx([5 - width_m / 2, 5 + width_m / 2], abs=0.001)


def test_an_unserved_link_shows_with_its_reason(marks):
    assert marks["L4"].findtext("visibility", None, KML) == "1"
    assert "budget.max_panels" in marks["L4"].findtext("description", None, KML)
    assert marks["L1"].findtext("visibility", None, KML) == "0"


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("panels", "Panels"),
        ("facades", "Facades"),
        ("paths", "Reflected paths"),
        ("links", "Links"),
    ],
)
def test_a_gis_reads_every_column_with_its_type(mixed_plan, tmp_path, name, folder):
    if "LIBKML" not in pyogrio.list_drivers():
        pytest.skip("GDAL's other KML driver reads no columns")
    layers = plan_layers(mixed_plan)
    layer = layers[name] = layers[name].assign(later_m=1.5, later_count=3, later="<007>")
    (tmp_path / "plan.kml").write_bytes(kml_bytes("", "", layers))
    read = pyogrio.read_dataframe(tmp_path / "plan.kml", layer=folder, read_geometry=False)
    if "id2" in read:  # GDAL has a column `id` of its own.
        read["id"] = read["id2"]
    for column, values in layer.drop(columns="geometry").items():
        if values.dtype.kind in "fib":
            assert read[column].dtype.kind == values.dtype.kind
            np.testing.assert_allclose(read[column], values, rtol=1e-10)
        else:
            texts = ["; ".join(one) if isinstance(one, list) else one for one in values]
            assert read[column].fillna("").tolist() == texts


def test_characters_that_xml_forbids_are_replaced(mixed_plan):
    root = ElementTree.fromstring(kml_bytes("a\x00b\x1b", "", plan_layers(mixed_plan)))
    assert root.findtext("Document/name", None, KML) == "a\ufffdb\ufffd"
