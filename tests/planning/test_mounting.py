"""Brackets, products, and the walls that take no panel."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely

import irsgeo
from tests import oracles, towns
from tests.towns import ACROSS, MIRROR, SCREEN, boxes, codes, in_metres, links, quick

PRODUCTS = [
    {"name": "Tile", "rows": 24, "columns": 24, "cost": 300, "loss_db": 3, "max_incidence_deg": 70},
    {"name": "Strip", "rows": 32, "columns": 96, "cost": 900, "max_incidence_deg": 50},
]
BUILDABLE = {
    "sites__turns_deg": [0, -30, 30],
    "panels__turn_cost": 150,
    "panels__products": PRODUCTS,
}
# Both ends see the mirror from the west, at more than 60° from its normal.
GLANCING = {
    "buildings": boxes(("screen", -90, 20, -50, 21, 20), MIRROR),
    "terminals": links(((-90, 30, 4), (-75, 12, 4))),
}


def azimuth(degrees):
    return np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees))])


def test_a_bracket_serves_a_glancing_link_and_survives_every_way_back_in(tmp_path):
    assert irsgeo.plan(quick(), **GLANCING).summary.served == 0
    scenario = quick(sites__turns_deg=[0, -30, 30], panels__turn_cost=150)
    plan = irsgeo.plan(scenario, **GLANCING)
    panel = plan.panels.iloc[0]
    assert (panel["turn_deg"], panel["azimuth_deg"]) == (30, pytest.approx(210, abs=0.01))
    assert panel["cost"] == 1000 + 150 + 50 * panel["height_m"] + panel["elements"] / 2
    plan.write(tmp_path)
    judged = irsgeo.evaluate(scenario, panels=tmp_path / "panels.csv", **GLANCING)
    pd.testing.assert_frame_equal(judged.panels, plan.panels)
    for other in (
        irsgeo.evaluate(quick(), panels=tmp_path / "panels.geojson", **GLANCING),
        irsgeo.evaluate(scenario, panels=plan.panels.drop(columns="turn_deg"), **GLANCING),
        irsgeo.plan(quick(panels__existing=tmp_path / "panels.geojson"), **GLANCING),
    ):
        assert other.panels["turn_deg"].tolist() == [30]
        assert other.links["margin_db"].iat[0] == pytest.approx(
            plan.links["margin_db"].iat[0], abs=1e-3
        )
        assert not {"turned", "snapped"} & codes(other).keys()


def test_a_turned_panel_is_not_used_from_behind_its_wall():
    # A terminal 1 m behind the wall's plane sees a panel that stands out at the wall's end.
    judged = irsgeo.evaluate(
        quick(sites__max_incidence_deg=90, solve__plan_direct_links=True),
        buildings=boxes(MIRROR),
        terminals=links(((-90, 41, 4), (-40, 0, 4))),
        panels=towns.points(("P", -19.7, 39.5, 4), elements=[4096], turn_deg=[45]),
    )
    assert judged.panels["turn_deg"].tolist() == [45]
    assert len(judged.paths) == 0


@pytest.mark.parametrize("seed", range(3))
def test_no_turned_panel_touches_a_building_or_is_used_from_behind(seed):
    inputs = towns.random_inputs(seed, link_count=30, blocked=True)
    large = {"radio__frequency_ghz": 6, "radio__tx_power_dbm": -5, "sites__max_per_facade": 3}
    plan = irsgeo.plan(quick(sites__turns_deg=[0, -45, 45], **large), **inputs)
    buildings, panels = in_metres(inputs["buildings"]), in_metres(plan.panels).set_index("id")
    assert (panels["turn_deg"] != 0).sum() >= 3
    for panel in panels.itertuples():
        centre, half = (
            np.array(panel.geometry.coords[0]),
            azimuth(panel.azimuth_deg + 90) * panel.width_m / 2,
        )
        tall = buildings[buildings["height"] > panel.height_m - panel.tall_m / 2]
        assert not tall.intersects(shapely.LineString([centre - half, centre + half])).any()
    assert not panels.duplicated(["facade", "along_m", "height_m"]).any()
    ends = plan.links.set_index("id")
    for path in in_metres(plan.paths).itertuples():
        panel, (a, at, b) = panels.loc[path.panel], np.array(path.geometry.coords)
        for end, up_m in ((a, ends["a_height_m"][path.link]), (b, ends["b_height_m"][path.link])):
            assert (end - at) @ azimuth(panel["azimuth_deg"] - panel["turn_deg"]) > 0
            assert (end - at) @ azimuth(panel["azimuth_deg"]) >= 0.4999 * np.linalg.norm(end - at)
            assert oracles.is_clear(
                buildings.geometry.to_numpy(),
                buildings["height"].to_numpy(),
                (*end, up_m),
                (*at, panel["height_m"]),
            )


@pytest.mark.parametrize("seed", range(3))
def test_with_turns_and_products_exact_equals_enumeration(seed):
    inputs = towns.random_inputs(seed, blocks=3, link_count=10, blocked=True)
    scenario = quick(
        radio__fresnel=False,
        sites__spacing_m=9,
        sites__heights_m=[5],
        budget__max_panels=2,
        sites__max_per_facade=2,
        **BUILDABLE,
    )
    plan = irsgeo.plan(scenario, **inputs)
    shapes, heights, pairs = towns.random_town(seed, blocks=3, link_count=10, blocked=True)
    wanting = [pair for pair in pairs if not oracles.is_clear(shapes, heights, *pair)]
    options = [(None, 0, set())]
    for site, product in itertools.product(in_metres(plan.sites).itertuples(), PRODUCTS):
        size, served = product["rows"] * product["columns"], set()
        at, wall = (
            (*site.geometry.coords[0], site.height_m),
            azimuth(site.azimuth_deg - site.turn_deg),
        )
        for ends in wanting if size <= site.max_elements else []:
            distances_m, cosines = oracles.hops(site, ends)
            if (
                cosines.min() >= math.cos(math.radians(product["max_incidence_deg"]))
                and distances_m.min() >= 3
                and all(
                    np.subtract(end, at)[:2] @ wall > 0
                    and oracles.is_clear(shapes, heights, end, at)
                    for end in ends
                )
                and oracles.path_u(
                    scenario.radio, distances_m, cosines, product.get("loss_db", 2) - 2
                )
                <= oracles.largest_u(size, 1e-5)
            ):
                served.add(ends)
        cost = 1000 + 50 * site.height_m + product["cost"] + 150 * (site.turn_deg != 0)
        options.append((site.id.partition("@")[0], cost, served))
    best = min(
        (-len(a[2] | b[2]), a[1] + b[1])
        for a, b in itertools.combinations(options, 2)
        if a[0] != b[0]
    )
    assert (plan.summary.served, plan.summary.cost) == (-best[0], pytest.approx(best[1]))
    assert plan.summary.served > 0
    assert plan.materials["cost"].sum() == pytest.approx(plan.summary.cost)
    ordered = plan.materials.set_index("item")["count"]
    assert (
        ordered.filter(["Tile", "Strip"]).to_dict()
        == plan.panels["product"].value_counts().to_dict()
    )


def test_a_product_is_a_rectangle_that_must_fit():
    def products_on(mirror):
        plan = irsgeo.plan(
            quick(sites__min_wall_m=0, panels__products=PRODUCTS[1:]),
            buildings=boxes(SCREEN, mirror),
            terminals=links(ACROSS),
        )
        return (
            plan.panels[["product", "elements", "width_m", "tall_m", "cost"]]
            .round(3)
            .to_numpy()
            .tolist()
        )

    assert products_on(("m", -0.3, 40, 0.3, 55, 4.1)) == [["Strip", 3072, 0.514, 0.171, 2100]]
    assert products_on(("m", -0.24, 40, 0.24, 55, 15)) == []


def test_slivers_and_forbidden_buildings_take_no_panel_and_are_named():
    def link(mirror=MIRROR, **overrides):
        buildings = boxes(SCREEN, mirror, building=["yes", "church"])
        return irsgeo.plan(quick(**overrides), buildings=buildings, terminals=links(ACROSS))

    sliver = ("m", -0.14, 40, 0.14, 55, 15)
    assert (
        "a wall of 0.28 m or less, and sites.min_wall_m is 1" in link(sliver).links["reason"].iat[0]
    )
    assert link(sliver, sites__min_wall_m=0.25).panels["building_type"].tolist() == ["church"]
    forbidden = link(sites__forbid={"building": ["Church", "kiosk"]})
    assert (
        "sites.forbid rules out building mirror, by building = " in forbidden.links["reason"].iat[0]
    )


def test_evaluate_names_every_panel_that_is_off_its_wall():
    panels = towns.points(("A", 0, 33, 4), ("fine", 9, 40, 4), ("B", 60, 45, 4), elements=[256] * 3)
    with pytest.raises(
        irsgeo.InputError,
        match=r"2 panels are on no wall: A is 7.0 m .*; B is 40.0 m from the nearest wall",
    ):
        irsgeo.evaluate(
            quick(), buildings=boxes(SCREEN, MIRROR), terminals=links(ACROSS), panels=panels
        )
