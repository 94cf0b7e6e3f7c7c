"""A job's part of the city gives what the whole city gives."""

import numpy as np
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import irsgeo
from irsgeo.batch.parts import IndexedCity
from irsgeo.inputs import read_inputs
from irsgeo.planning.planner import plan_inputs
from tests.batch.towns import across, screen, write_town
from tests.towns import MIRROR, boxes, layer, links, random_town


def plans_agree(file, chosen):
    """Plan some links on their part and on the whole city. Return the part and its plan."""
    scenario = irsgeo.load_scenario(file)
    whole = read_inputs(scenario)
    rows = np.flatnonzero(whole.links["id"].isin(chosen))
    part = IndexedCity(whole).part(rows, scenario)
    uncut = type(whole)(**vars(whole) | {"links": whole.links.iloc[rows].reset_index(drop=True)})
    ours, expected = plan_inputs(part, scenario), plan_inputs(uncut, scenario)
    for table in ("links", "paths", "sites"):
        assert_geodataframe_equal(getattr(ours, table), getattr(expected, table))
    assert ours.summary.cost == expected.summary.cost
    return part, ours


@pytest.mark.parametrize("own_sites", [False, True])
def test_a_random_town(tmp_path, own_sites):
    shapes, heights, pairs = random_town(3, blocks=20, link_count=120)
    rng = np.random.default_rng(0)
    on_walls = shapely.line_interpolate_point(
        shapely.get_exterior_ring(np.repeat(shapes, 4)),
        rng.random(4 * len(shapes)),
        normalized=True,
    )
    tables = {
        "buildings": layer(shapes, id=[f"b{n}" for n in range(len(shapes))], height=heights),
        "terminals": links(*pairs),
        "existing": layer(on_walls[::13]).assign(height_m=2.6, elements=1024),
        "exclusions": layer(shapely.buffer(on_walls[5::40], 12)),
    }
    if own_sites:
        tables["sites"] = layer(on_walls).assign(height_m=4)
    corner = [f"L{n + 1}" for n, (a, _) in enumerate(pairs) if max(a[:2]) < 350]
    part, plan = plans_agree(write_town(tmp_path, **tables), corner)
    assert len(part.buildings) < 0.7 * len(shapes)
    assert 0 < len(part.existing) < len(tables["existing"])
    assert plan.summary.served > 0


def test_hops_longer_than_the_default_find_their_wall(tmp_path):
    file = write_town(
        tmp_path,
        "sites.max_distance_m = 500\nradio.tx_power_dbm = 60",
        buildings=boxes(screen(0), ("far", -20, 480, 20, 495, 15), ("farther", 0, 900, 9, 909, 9)),
        terminals=links(across(0)),
    )
    part, plan = plans_agree(file, ["L1"])
    assert list(plan.panels["building"]) == ["far"]
    assert "farther" not in set(part.buildings["id"])


def test_a_building_far_from_both_ends_still_blocks_their_line(tmp_path):
    huts = [(f"hut{x}", x, 20, x + 9, 29, 5) for x in (-1000, 1000)]
    terminals = links(((-1000, 0, 2), (1000, 0, 2)))
    file = write_town(tmp_path, buildings=boxes(screen(0), *huts), terminals=terminals)
    assert list(plans_agree(file, ["L1"])[1].links["blocked_by"]) == ["screen0"]


def test_a_link_far_from_every_building_is_outside_the_data(tmp_path):
    terminals = links(across(0), across(5000), across(900_000))
    file = write_town(tmp_path, buildings=boxes(screen(0), MIRROR), terminals=terminals)
    for link in ("L2", "L3"):
        part, plan = plans_agree(file, [link])
        assert len(part.buildings) == 1
        assert list(plan.links["status"]) == ["outside_data"]


def test_a_panel_at_the_far_end_of_a_long_wall_fills_it(tmp_path):
    file = write_town(
        tmp_path,
        buildings=boxes(screen(0), ("long", -20, 40, 900, 55, 15)),
        terminals=links(across(0)),
        existing=layer([shapely.Point(880, 39.9)], id=["old"], height_m=4, elements=256),
    )
    _, plan = plans_agree(file, ["L1"])
    assert list(plan.panels["id"]) == ["old"]
    assert plan.summary.served == 0


def test_own_sites_with_no_buildings(tmp_path):
    sites = layer([shapely.Point(x, 40) for x in (0, 2000)], id=["near", "far"], height_m=4)
    file = write_town(tmp_path, terminals=links(across(0), across(2000)), sites=sites)
    part, plan = plans_agree(file, ["L1"])
    assert list(part.sites["id"]) == list(plan.panels["site"]) == ["near"]
