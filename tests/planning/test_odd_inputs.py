"""Odd files that would give a confident, wrong plan."""

import pandas as pd
import pytest
import shapely

import irsgeo
from tests.towns import ACROSS, MIRROR, SCREEN, boxes, layer, links

WALL, BLOCK = shapely.box(*MIRROR[1:5]), shapely.box(*SCREEN[1:5])


def planned(buildings):
    return irsgeo.plan(buildings=buildings, terminals=links(ACROSS))


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(
    ("column", "value", "height_m"), [("building:min_level", 3, 12), ("building:min_height", 6, 8)]
)
def test_a_floor_whose_name_a_shapefile_cut_short(tmp_path, column, value, height_m):
    boxes(SCREEN, MIRROR, **{column: [None, value]}).to_file(tmp_path / "city.shp")
    plan = planned(tmp_path / "city.shp")
    assert plan.panels["height_m"].tolist() == [height_m]
    assert "doubtful_floor" in {notice.code for notice in plan.notices}


@pytest.mark.parametrize("first", [BLOCK.buffer(-2), BLOCK])
def test_a_shell_listed_as_a_hole_still_blocks(first):
    odd = shapely.Polygon(first.exterior, [BLOCK.exterior])
    assert planned(layer([odd, WALL], height=[20, 15])).links["status"].tolist() == ["served"]


@pytest.mark.parametrize(("outline", "served"), [("yes", 1), ("construction", 0), ("roof", 0)])
def test_a_part_hosts_only_if_its_outline_may(outline, served):
    tags = {"building": ["yes", outline, None], "building:part": [None, None, "yes"]}
    assert planned(layer([BLOCK, WALL, WALL], height=[20] * 3, **tags)).summary.served == served


def test_without_ids_the_files_order_breaks_no_tie():
    twins = layer([BLOCK, WALL, WALL], height=[20] * 3, irs_fixed_cost=[None, 100, 9000])
    hubs = layer(shapely.points([(-25, 0), (75, 0), (25, 0)]), role=["hub", "hub", "user"])
    plans = [
        irsgeo.plan(
            buildings=twins[::step].reset_index(drop=True),
            terminals=hubs[::step].reset_index(drop=True),
        )
        for step in (1, -1)
    ]
    assert plans[0].summary == plans[1].summary
    assert plans[0].summary.cost > 9000


def test_tags_in_capitals_and_nan_for_no_link(tmp_path):
    buildings = layer([BLOCK, WALL], OTHER_TAGS=['"height"=>"20"', '"height"=>"3.5"'])
    ends = links(ACROSS, ACROSS)[:3].geometry
    rows = {"lon": ends.x, "lat": ends.y.add([0, 0, 1e-5]), "role": ["", "hub", ""], "link": "NaN"}
    pd.DataFrame(rows).to_csv(tmp_path / "ends.csv", index=False)
    plan = irsgeo.plan(buildings=buildings, terminals=tmp_path / "ends.csv")
    assert plan.summary.served == 2
    assert plan.panels["height_m"].max() < 3.5


def notices(plan):
    return {notice.code: notice for notice in plan.notices}


def test_an_availability_given_as_a_target_is_warned_of():
    terminals = links(ACROSS, ACROSS, target_outage=["99.999%", "0.001%"])
    plan = irsgeo.plan(buildings=boxes(SCREEN, MIRROR), terminals=terminals)
    assert notices(plan)["loose_target"].ids == ("L1",)


def test_columns_that_steer_nothing_are_named():
    buildings = boxes(SCREEN, MIRROR, allowed=["no", "no"])
    terminals = links(ACROSS, priority=[9], weight=[2])
    found = notices(irsgeo.plan(buildings=buildings, terminals=terminals))
    assert (found["unknown_columns"].ids, found["unused_columns"].ids) == (
        ("allowed",),
        ("priority",),
    )


def test_a_city_in_the_wrong_place_is_warned_of():
    plan = planned(boxes(SCREEN, MIRROR, origin=(24.94, -60.17)))
    assert (
        "latitude -60.17, and the terminals around 24.940, 60.170"
        in notices(plan)["outside_data"].message
    )


def test_paired_points_with_no_ids_are_named_after_their_link():
    terminals = links(ACROSS[::-1]).drop(columns="id")
    link = irsgeo.plan(buildings=boxes(SCREEN, MIRROR), terminals=terminals).links.iloc[0]
    assert (link["a"], link["b"], link["a_lon"] < link["b_lon"]) == ("L1-a", "L1-b", True)


@pytest.mark.parametrize("height_m", [20, None])
def test_a_hopeless_link_behind_a_default_height_is_marked(height_m):
    link = planned(boxes((*SCREEN[:5], height_m))).links.iloc[0]
    assert (
        link["assumed_height"]
        == ("whose height is the default" in link["reason"])
        == (not height_m)
    )


def test_a_panel_turned_away_from_its_wall_is_turned_back_with_a_warning():
    buildings = boxes(SCREEN, MIRROR)
    turned = planned(buildings).panels.assign(azimuth_deg=220)
    judged = irsgeo.evaluate(panels=turned, buildings=buildings, terminals=links(ACROSS))
    assert notices(judged)["turned"].ids == ("P1",)
