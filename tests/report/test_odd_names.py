"""Outside text stays text in every result."""

import html
import json
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd
import pytest

from tests.browser import pixel_of
from tests.report.plans import ODD_NAMES, oddly_named

KML = {"": "http://www.opengis.net/kml/2.2"}
TOGETHER = " ".join(ODD_NAMES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    oddly_named().write(folder)
    return folder


def test_in_json(folder):
    document = json.loads((folder / "plan.json").read_bytes())
    assert {link["id"] for link in document["links"]} == set(ODD_NAMES)


def test_in_csv(folder):
    expected = set(ODD_NAMES) - {"=1+1"} | {"'=1+1"}
    panels = pd.read_csv(folder / "panels.csv")
    assert set(panels["building_name"]) == set(panels["links"]) == expected


def test_in_kml(folder):
    root = ElementTree.parse(folder / "plan.kml")
    assert root.findtext("Document/name", None, KML) == TOGETHER
    marks = {mark.findtext("name", None, KML): mark for mark in root.iterfind(".//Placemark", KML)}
    for name in ODD_NAMES:
        assert f"<td>{html.escape(name)}</td>" in marks[name].findtext("description", None, KML)


def test_in_the_page(folder, open_page):
    page = open_page(folder / "map.html")
    assert page.title().startswith(TOGETHER)
    assert page.text_content("h1") == TOGETHER
    assert TOGETHER in page.text_content(".leaflet-control-attribution")
    names = page.locator("#browser .row strong").all_text_contents()
    assert sorted(names) == sorted(ODD_NAMES)
    page.locator("#browser .row").first.click()
    for name in names:
        assert page.text_content("#detail-title") == f"Link {name}"
        assert page.text_content("#detail .row .remark") == name
        page.dispatch_event("#next", "click")
    page.keyboard.press("Escape")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert set(ODD_NAMES) <= set(page.locator("#schedule td").all_text_contents())


@pytest.mark.parametrize("name", [ODD_NAMES[4], ODD_NAMES[-1]])
def test_in_an_address_and_a_tooltip(folder, open_page, name):
    page = open_page(folder / "map.html", fragment="#link=" + quote(name, safe=""))
    assert page.text_content("#detail-title") == f"Link {name}"
    link = pd.read_csv(folder / "links.csv").set_index("id").loc[name]
    page.mouse.move(*pixel_of(page, link["a_lon"], link["a_lat"]))
    assert page.text_content(".tip strong") == f"Link {name}"
