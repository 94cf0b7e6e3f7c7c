"""A plan says so where its inputs or its answer are not what they seem."""

import numpy as np
import pytest

import irsgeo
from irsgeo.scenario.loading import parse_override
from tests import towns
from tests.towns import ACROSS, MIRROR, SCREEN, boxes, codes, links, points, quick

TOWN, ENDS = boxes(SCREEN, MIRROR), links(ACROSS)


def warned(settings=None, **files):
    return codes(irsgeo.plan(settings or quick(), **{"buildings": TOWN, "terminals": ENDS} | files))


@pytest.mark.parametrize(("ground_m", "is_hilly"), [([170, 174], False), ([170, 220], True)])
def test_a_hill_in_the_buildings_file_is_not_taken_as_flat_in_silence(ground_m, is_hilly, tmp_path):
    town = boxes(SCREEN, MIRROR, altitude_minimale_sol=ground_m)
    assert ("ground_not_flat" in warned(buildings=town)) == is_hilly
    towns.raster(tmp_path / "dem.tif", -100, np.full((100, 100), 170))
    assert "ground_not_flat" not in warned(buildings=town, terrain=tmp_path / "dem.tif")


@pytest.mark.parametrize("ridge_m", [0, 2])
def test_heights_under_the_files_own_ridges_are_named(ridge_m):
    eaves_m = np.array([120, 115])
    columns = {"altitude_minimale_toit": eaves_m, "altitude_maximale_toit": eaves_m + ridge_m}
    found = warned(buildings=boxes(SCREEN, MIRROR, altitude_minimale_sol=[100, 100], **columns))
    assert ("eaves_heights" in found) == bool(ridge_m)
    assert not ridge_m or "median 2.0 m more" in found["eaves_heights"].message


@pytest.mark.parametrize("roof_m", [0, 12])
def test_a_surface_model_given_as_the_ground_is_named(roof_m, tmp_path):
    corners = [(x, y) for x in (-70, -30, 10, 50) for y in (-70, -30, 30)]
    ground_m = 0.4 * np.arange(100.0) + np.zeros((100, 1))
    for x, y in corners:
        ground_m[(90 - y) // 2 : (100 - y) // 2, (x + 100) // 2 : (x + 110) // 2] += roof_m
    towns.raster(tmp_path / "dem.tif", -100, ground_m)
    town = boxes(*((f"{x},{y}", x, y, x + 10, y + 10, 12) for x, y in corners))
    found = warned(buildings=town, terrain=tmp_path / "dem.tif")
    assert ("terrain_has_roofs" in found) == bool(roof_m)


def test_a_radio_that_nothing_has_is_named():
    radios = {"radios__cell__eirp_dbm": 55, "radios__home__tx_power_dbm": 23}
    assert warned(quick(terminals__radio="home", **radios))["unused_radios"].ids == ("cell",)


def test_the_budget_names_the_end_that_sends():
    settings = quick(radios__cell__tx_power_dbm=40, hubs__radio="cell")
    ends = {"hubs": points(("H", *ACROSS[0])), "terminals": points(("C", *ACROSS[1]))}
    paths = irsgeo.plan(settings, buildings=TOWN, **ends).paths
    assert paths[["sender", "tx_power_dbm"]].to_numpy().tolist() == [["C", 25]]


def test_a_customer_that_needs_two_hubs_at_once_is_named():
    # Each hub lights one wall, and with blockage the target takes two paths.
    town = boxes(("screen", -60, -10, 4, 10, 20), MIRROR, ("south", -20, -55, 20, -40, 15))
    settings = quick(radio__blockage_probability=0.001)
    hubs, home = points(("N", -25, 15, 2), ("S", -25, -15, 2)), points(("C", 12, 0, 2))
    plan = irsgeo.plan(settings, buildings=town, hubs=hubs, terminals=home)
    assert sorted(plan.paths["hub"]) == ["N", "S"]
    assert codes(plan)["several_hubs"].ids == ("C",)


def test_a_line_past_the_reach_of_hubs_names_that_setting():
    ends = {"hubs": points(("H", -25, -30, 5)), "terminals": points(("C", 25, -30, 5))}
    near = {"sites__max_distance_m": 20}
    plan = irsgeo.plan(quick(hubs__max_distance_m=40, **near), buildings=TOWN, **ends)
    assert "50 m long, and hubs.max_distance_m is 40" in plan.links["reason"][0]
    plan = irsgeo.plan(quick(hubs__max_distance_m=60, **near), buildings=TOWN, **ends)
    assert plan.links["status"][0] == "direct"


@pytest.mark.parametrize("rely", [False, True])
def test_a_wall_does_not_undo_the_planning_of_direct_links(rely):
    settings = quick(solve__plan_direct_links=True, walls__rely=rely)
    plan = irsgeo.plan(settings, buildings=boxes(MIRROR), terminals=ENDS)
    assert plan.links["wall_sinr_db"][0] > plan.links["threshold_db"][0]
    assert plan.links["status"][0] == "served"
    assert not {"walls_not_counted", "walls_relied_on"} & set(codes(plan))


def test_the_least_margin_does_not_change_the_least_outage():
    def outage(margin_db):
        budget = {"budget__max_total_elements": 1536, "sites__max_per_facade": 4}
        settings = quick(solve__objective="min-outage", solve__min_margin_db=margin_db, **budget)
        return irsgeo.plan(settings, buildings=TOWN, terminals=ENDS).links["log10_outage"][0]

    assert outage(0) < -5
    assert [outage(10), outage(20)] == pytest.approx([outage(0)] * 2)


def test_an_empty_path_lifts_that_of_the_scenario(tmp_path):
    (tmp_path / "s.toml").write_text('terminals.path = "ends.csv"')
    lifted = irsgeo.load_scenario(tmp_path / "s.toml", dict([parse_override("terminals.path=")]))
    assert lifted.terminals.path is None
