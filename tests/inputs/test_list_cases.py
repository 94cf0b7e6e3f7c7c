"""The cases of tests/input-cases that are about terminals, links and tables."""

from pathlib import Path

import pytest

import irsgeo
from irsgeo.errors import InputError
from irsgeo.inputs import read_inputs
from irsgeo.scenario.loading import load_scenario
from tests.inputs.samples import codes

CASES = Path(__file__).parents[1] / "input-cases"
NAMES = ["Alder", "Birch", "Cedar", "Damson"]
LONS = [11.4995972, 11.5004028, 11.5022825, 11.503088]
HEIGHTS_M = [5.5, 4.5, 9.5, 8.5]
FEET_M = [5.4864, 4.572, 4.572, 4.572]


def files(case):
    return {file.stem: file for file in (CASES / case).iterdir()}


def read(case, **settings):
    overrides = {f"terminals.{name}": value for name, value in settings.items()}
    return read_inputs(load_scenario(None, overrides), **files(case))


def ends(inputs, column):
    return inputs.terminals[column].to_numpy()[inputs.link_ends()].ravel().tolist()


def warnings(inputs):
    return [notice.code for notice in inputs.notices if notice.level == "warning"]


@pytest.mark.parametrize(
    "case",
    [
        *("reference", "height-agl-m", "kml-pins-and-lines", "link-row-heights", "link-rows-1-2"),
        *("dms-split-columns", "links-tx-site", "lat-lon-one-cell", "records-with-coordinates"),
    ],
)
def test_the_reference_terminals(case):
    inputs = read(case)
    assert ends(inputs, "id") == NAMES
    assert ends(inputs, "height_m") == HEIGHTS_M
    assert ends(inputs, "lon") == pytest.approx(LONS, abs=2e-6)
    assert ends(inputs, "lat") == pytest.approx([48.1] * 4)
    assert not warnings(inputs)
    assert not {"unused_columns", "unused_terminals"} & codes(inputs.notices).keys()


@pytest.mark.parametrize("case", ["geo-shape-csv", "socrata-json"])
def test_the_reference_buildings(case):
    buildings, reference = read(case).buildings, read("reference").buildings
    assert buildings["id"].tolist() == reference["id"].tolist()
    assert buildings["height_m"].tolist() == pytest.approx(reference["height_m"].tolist(), abs=0.02)
    assert buildings.area.tolist() == pytest.approx(reference.area.tolist())


def test_links_join_pole_numbers_and_not_rows():
    plan = irsgeo.plan(**files("pole-number-as-row"))
    assert plan.links[["id", "status"]].to_numpy().tolist() == [
        ["1-3", "served"],
        ["2-4", "direct"],
    ]
    assert plan.links["distance_m"].tolist() == pytest.approx([60, 60], abs=0.05)
    assert plan.panels["cost"].tolist() == [1584]


def test_heights_in_feet():
    assert warnings(read("terminal-feet-crs")).count("doubtful_heights") == 1
    for inputs in (read("terminal-feet-crs", height_unit="ft"), read("terminal-feet-xlsx-format")):
        assert ends(inputs, "height_m") == pytest.approx(FEET_M)
        assert "doubtful_heights" not in warnings(inputs)


def test_merged_cells():
    assert ends(read("xlsx-merged-cells"), "height_m") == [9.5] * 4


def test_a_link_drawn_both_ways_is_a_warning():
    assert warnings(read("lines-both-ways")) == ["repeated_links"]


def test_a_bad_row_in_no_link_is_a_warning():
    inputs = read("unused-row-stops-plan")
    assert (ends(inputs, "id"), ends(inputs, "height_m")) == (NAMES, HEIGHTS_M)
    assert [one.ids for one in inputs.notices if one.level == "warning"] == [("Elder",)]


def test_unknown_ids_are_named_at_once():
    with pytest.raises(InputError, match="3 ids: 'Elder', 'Fir', 'Gorse'"):
        read("links-unknown-ids")
