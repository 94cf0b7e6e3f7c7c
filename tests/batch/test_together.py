"""The districts' plans make one plan for the city."""

from collections import Counter

import numpy as np
import pytest
import shapely

import irsgeo
from irsgeo.batch import pool, work
from tests.batch import towns
from tests.batch.towns import across, contents, features, plan_of, screen, strips, write_town
from tests.towns import MIRROR, boxes, layer, links, random_inputs

# Two links on either side of the border x = 0, which one panel on the mirror can serve.
TWINS = {
    "buildings": boxes(screen(0), MIRROR),
    "terminals": links(across(-1), across(1)),
    "districts": strips([-100, 0, 100], "AB"),
}


def run(file, **overrides):
    out = file.parent / "out"
    result = irsgeo.run_batch(irsgeo.load_scenario(file, overrides), out)
    assert result.failures == {}
    return result.summary, features(out / "merged_panels.geojson")


def test_a_replan_that_takes_a_third_districts_wall_moves_that_one_too(cascade):
    _, out = cascade
    panels = features(out / "merged_panels.geojson")
    hosts = {panel["district"]: panel["building"] for panel in panels}
    assert hosts == {"A": "first", "B": "second", "C": "third", "Apart": "apart"}
    rows = features(out / "districts.geojson")
    assert [row["replanned"] for row in rows] == [False, True, True, False, False]
    assert [row["served"] for row in rows] == [1, 1, 1, 0, 1]


def test_the_order_in_which_jobs_finish_changes_nothing(cascade, tmp_path, monkeypatch):
    def last_first(_pool, queue, _report):
        while queue:
            order = queue.pop()
            yield order, work.run_task(order.task())

    monkeypatch.setattr(pool.Pool, "drain", last_first)
    irsgeo.run_batch(cascade[0], tmp_path)
    assert contents(tmp_path) == contents(cascade[1])


@pytest.mark.parametrize("limit", [1, 2])
def test_a_shared_panel_is_paid_for_once(tmp_path, limit):
    summary, panels = run(write_town(tmp_path, f"sites.max_per_facade = {limit}", **TWINS))
    assert [(panel["id"], panel["links"]) for panel in panels] == [("A/P1", ["L1", "L2"])]
    assert list(summary["cost"]) == [panels[0]["cost"], 0]
    assert summary[["served", "panels", "borrowed"]].to_numpy().tolist() == [[1, 1, 0], [1, 0, 1]]
    assert [panel["id"] for panel in plan_of(tmp_path / "out", "B")["panels"]] == ["A/P1"]


@pytest.mark.parametrize("limit", [1, 2])
def test_the_merged_panels_keep_the_limit_and_serve_the_whole_city(tmp_path, limit):
    file = write_town(
        tmp_path,
        f"sites.max_per_facade = {limit}\nradio.tx_power_dbm = 12\nsites.spacing_m = 5",
        **random_inputs(2, blocks=3, link_count=70),
        districts=strips([-200, 20, 45, 70, 300], "ABCD"),
    )
    summary, panels = run(file)
    assert summary["replanned"].sum() >= 2
    assert max(Counter(panel["facade"] for panel in panels).values()) == limit
    assert len({panel["site"] for panel in panels}) == len({p["id"] for p in panels}) == len(panels)
    assert summary["panels"].sum() == len(panels)

    judged = irsgeo.evaluate(file, panels=tmp_path / "out" / "merged_panels.geojson")
    plans = [plan_of(tmp_path / "out", name) for name in "ABCD"]
    results = [link for plan in plans for link in plan["links"]]
    assert sorted(link["id"] for link in results) == sorted(judged.links["id"])
    served = {link["id"] for link in results if link["status"] == "served"}
    assert served <= set(judged.links["id"][judged.links["status"] == "served"])
    assert summary["cost"].sum() == pytest.approx(judged.summary.cost)


def test_a_pole_takes_one_panel_though_two_districts_would_aim_it_apart(tmp_path):
    file = write_town(
        tmp_path,
        terminals=links(((-40, -15, 2), (-40, 15, 2)), ((40, -15, 2), (40, 15, 2))),
        sites=layer([shapely.Point(0, 0)], id=["pole"], height_m=4),
        districts=TWINS["districts"],
    )
    summary, panels = run(file)
    assert [panel["id"] for panel in panels] == ["A/P1"]
    assert list(summary["served"]) == [1, 0]


def test_panels_on_two_own_sites_in_one_spot_do_not_overlap(tmp_path):
    # The roomier site stays, and the later district finds it taken.
    sites = layer(
        [shapely.Point(0, 40), shapely.Point(0.03, 40)],
        id=["small", "large"],
        height_m=4,
        azimuth_deg=180,
        fixed_cost=[1, 9000],
        max_elements=[1024, 4096],
    )
    terminals = links(across(-1), across(1, -90))
    file = write_town(tmp_path, terminals=terminals, sites=sites, districts=TWINS["districts"])
    summary, panels = run(file)
    assert list(summary["replanned"]) == [False, True]
    assert [panel["site"] for panel in panels] == ["large"]


def test_a_site_takes_one_panel_however_tiny(tmp_path):
    file = write_town(
        tmp_path,
        'radio.model = "paper"\npanels.min_elements = 1\npanels.max_elements = 1\n'
        "sites.max_per_facade = 3\nsites.spacing_m = 10\nbudget.max_panels = 2",
        **TWINS,
    )
    _, panels = run(file)
    assert Counter(panel["district"] for panel in panels) == {"A": 2, "B": 1}
    assert len({panel["site"] for panel in panels}) == 3


def test_the_merged_panels_are_the_next_phases_existing_ones(tmp_path):
    far = layer([shapely.Point(9000, 0)], id=["far"], height_m=4, elements=256, azimuth_deg=90)
    file = write_town(
        tmp_path,
        buildings=boxes(screen(0), MIRROR, screen(700), ("other", 680, 40, 720, 55, 15)),
        terminals=links(across(0), across(700)),
        districts=strips([-100, 1000], "A"),
        existing=far,
    )
    _, first = run(file, **{"budget.max_panels": 1})
    assert [(panel["id"], panel["existing"]) for panel in first] == [("A/P1", False), ("far", True)]

    merged = (tmp_path / "out" / "merged_panels.geojson").rename(tmp_path / "phase1.geojson")
    summary, second = run(file, **{"panels.existing": merged})
    assert len({panel["id"] for panel in second}) == 3
    assert {panel["id"] for panel in second if panel["existing"]} == {"A/P1", "far"}
    assert summary[["served", "panels"]].to_numpy().tolist() == [[2, 1]]


def test_each_variant_is_a_city_of_its_own(tmp_path, cascade):
    file = towns.cascade(tmp_path, 'batch.sweep."sites.max_per_facade" = [2, 1]')
    summary = irsgeo.run_batch(file, tmp_path / "out").summary
    roomy, tight = (
        features(tmp_path / "out" / f"merged_panels.max_per_facade={n}.geojson") for n in (2, 1)
    )
    assert tight == features(cascade[1] / "merged_panels.geojson")
    assert [panel["building"] for panel in roomy] == ["first", "first", "second", "apart"]
    np.testing.assert_allclose(
        summary.groupby("sites.max_per_facade")["cost"].sum(),
        [sum(panel["cost"] for panel in panels) for panels in (tight, roomy)],
    )
