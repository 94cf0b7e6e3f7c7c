"""Each way in which a link goes unserved, and whether the numbers in its reason are true."""

import re

import pytest
import shapely
from shapely import affinity

import irsgeo
from tests import towns
from tests.towns import ACROSS, MIRROR, SCREEN, boxes, links, settings

# The same scene again, 1 km to the east.
TWO_SCENES = boxes(
    SCREEN, MIRROR, ("screen2", 996, -10, 1004, 10, 20), ("mirror2", 980, 40, 1020, 55, 15)
)
L_SHAPE = shapely.box(0, 0, 40, 40).difference(shapely.box(20, 20, 40, 40))
TWO_LINKS = (ACROSS, ((975, 0, 1.5), (1025, 0, 1.5)))


def result(buildings=None, pair=ACROSS, **overrides):
    buildings = boxes(SCREEN, MIRROR) if buildings is None else buildings
    return irsgeo.plan(
        settings(**overrides), buildings=buildings, terminals=links(pair)
    ).links.iloc[0]


def number(pattern, link):
    return float(re.search(pattern, link["reason"])[1].replace(",", ""))


def test_a_clear_line_is_direct_unless_it_is_planned_anyway():
    low = boxes(("kerb", -4, -10, 4, 10, 1.2), MIRROR)
    assert result(low)["status"] == "direct"
    assert result(low, solve__plan_direct_links=True)["status"] == "served"


def test_a_terminal_indoors_names_its_building():
    link = result(boxes(SCREEN, MIRROR, name=["Town hall", ""]), ((0, 0, 1.5), (25, 0, 1.5)))
    assert link["status"] == "terminal_indoors"
    assert "L1a" in link["reason"]
    assert "Town hall (building screen), whose roof is at 20 m" in link["reason"]


def test_a_terminal_just_inside_a_wall_is_moved_out():
    plan = irsgeo.plan(buildings=boxes(SCREEN, MIRROR), terminals=links(((-25, 0, 2), (3.6, 0, 2))))
    assert plan.links["status"].tolist() == ["served"]
    assert towns.in_metres(plan.links).geometry.iat[0].coords[1] == pytest.approx(
        (4.1, 0), abs=1e-3
    )
    assert [notice.ids for notice in plan.notices if notice.code == "wall_mounted"] == [("L1b",)]


@pytest.mark.parametrize(
    ("shape", "ends", "status"),
    [
        (L_SHAPE, ((19.9, 19.9, 3), (60, 60, 3)), "direct"),  # In an inner corner.
        (L_SHAPE, ((20, 20, 3), (60, 60, 3)), "direct"),
        (L_SHAPE, ((0, 0, 3), (40, 0, 3)), "direct"),  # On the two corners of a wall.
        (L_SHAPE, ((10, 0, 20), (10, -30, 1.5)), "direct"),  # On the very edge of the roof.
        (L_SHAPE, ((-10, 0, 3), (50, 0, 3)), "no_common_facade"),  # Exactly along a wall.
    ],
)
def test_exact_ties_do_not_hang_on_rounding(shape, ends, status):
    for angle in range(0, 360, 70):
        turned, line = (
            affinity.rotate(g, angle, origin=(0, 0)) for g in (shape, shapely.LineString(ends))
        )
        assert result(towns.layer([turned], height=[20]), list(line.coords))["status"] == status


def test_a_wall_mounted_terminal_is_moved_to_the_street_and_not_into_a_slit():
    houses = boxes(("a", 0, 0, 20, 20, 9), ("b", 20.2, 0, 40, 20, 9))
    assert result(houses, ((19.9, 0.3, 3), (0, -30, 3)))["status"] == "direct"


def test_a_terminal_where_two_corners_touch_is_not_indoors():
    houses = boxes(("a", 0, 0, 20, 20, 9), ("b", -20, -20, 0, 0, 9))
    assert result(houses, ((0, 0, 3), (60, 60, 3)))["status"] == "no_common_facade"


def test_a_terminal_on_a_roof_is_valid():
    assert result(pair=((0, 9, 22), (25, -5, 1.5)))["status"] == "served"


@pytest.mark.parametrize("east_m", [500, 9_000_000])
def test_a_terminal_far_from_the_city_is_outside_the_data(east_m):
    far = ((east_m, 0, 2), (east_m + 50, 0, 2))
    plan = irsgeo.plan(buildings=boxes(SCREEN, MIRROR), terminals=links(ACROSS, far))
    assert plan.links["status"].tolist() == ["served", "outside_data"]


def test_no_common_facade_counts_what_each_end_sees():
    link = result(boxes(SCREEN))
    assert (link["status"], link["blocked_by"]) == ("no_common_facade", "screen")
    assert "L1a sees 10 spots on walls and terminal L1b sees 10" in link["reason"]


def test_terminals_too_far_apart():
    assert "50 m apart, more than two hops" in result(sites__max_distance_m=20)["reason"]


@pytest.mark.parametrize(
    ("key", "value", "pattern", "slack"),
    [
        (
            "sites__max_incidence_deg",
            20,
            r"terminal ([\d.]+)° or more.*max_incidence_deg is 20",
            0.06,
        ),
        (
            "sites__min_distance_m",
            100,
            r"within ([\d.]+) m, and sites.min_distance_m is 100",
            -0.06,
        ),
        ("sites__max_distance_m", 47.7, r"hop of ([\d.]+) m or more.*max_distance_m is 47.7", 0.06),
    ],
)
def test_a_failed_check_gives_the_value_that_would_pass(key, value, pattern, slack):
    link = result(**{key: value})
    assert link["status"] == "no_common_facade"
    assert result(**{key: number(pattern, link) + slack})["status"] == "served"
    assert result(**{key: number(pattern, link) - slack})["status"] == "no_common_facade"


def test_no_room():
    link = result(sites__spacing_m=0.05)
    assert "no room for the smallest panel (256 elements)" in link["reason"]


def test_a_landlord_who_refuses_is_named():
    link = result(boxes(SCREEN, MIRROR, irs_allowed=[True, False]))
    assert link["status"] == "no_common_facade"
    assert "irs_allowed is false on building mirror" in link["reason"]


def test_a_building_that_allows_no_size_is_named():
    link = result(boxes(SCREEN, MIRROR, irs_max_elements=[None, 100]))
    assert "no allowed size: on building mirror" in link["reason"]


def test_an_exclusion_that_traces_the_building_is_named(tmp_path):
    towns.layer([shapely.box(*MIRROR[1:5])], id=["heritage"]).to_file(tmp_path / "no.geojson")
    assert "rules out area heritage" in result(sites__exclude=tmp_path / "no.geojson")["reason"]


def test_below_target_gives_the_shortfall_and_the_size_that_would_do():
    link = result(radio__tx_power_dbm=5)
    short_db, size = (
        number(r"is ([\d.]+) dB short", link),
        int(number(r"take ([\d,]+) elements", link)),
    )
    assert (link["status"], link["margin_db"]) == (
        "below_target",
        pytest.approx(-short_db, abs=0.05),
    )
    assert result(radio__tx_power_dbm=5 + short_db + 0.06)["status"] == "served"
    assert result(radio__tx_power_dbm=5 + short_db - 0.06)["status"] == "below_target"
    for elements, status in ((size, "served"), (size - 1, "below_target")):
        sized = result(
            radio__tx_power_dbm=5, panels__min_elements=elements, panels__max_elements=elements
        )
        assert sized["status"] == status


def test_blockage_says_how_many_panels_it_takes():
    link = result(radio__blockage_probability=0.01)
    assert link["status"] == "below_target"
    assert "at least 3 panels, and its usable facades take only 1" in link["reason"]


@pytest.mark.parametrize(
    ("limit", "value"), [("max_cost", 2500), ("max_panels", 1), ("max_total_elements", 1500)]
)
def test_the_limit_that_left_a_link_out_is_named_and_weights_decide(limit, value):
    terminals = links(*TWO_LINKS, weight=[1, 2])
    plan = irsgeo.plan(
        settings(**{f"budget__{limit}": value}), buildings=TWO_SCENES, terminals=terminals
    )
    assert plan.links["status"].tolist() == ["not_selected", "served"]
    link = plan.links.iloc[0]
    assert re.findall(r"budget\.(\w+)", link["reason"]) == [limit]
    assert number(r"for ([\d,]+), but", link) == plan.summary.cost


def test_a_panel_that_the_budget_kept_small_is_named():
    buildings = boxes(("screen", -4, -200, 4, 10, 20), MIRROR)
    terminals = links(ACROSS, ((-50, -60, 1.5), (50, -60, 1.5)))
    plan = irsgeo.plan(settings(budget__max_cost=1800), buildings=buildings, terminals=terminals)
    link = plan.links.iloc[1]
    assert (link["status"], re.findall(r"budget\.\w+|max_per_facade", link["reason"])) == (
        "not_selected",
        ["budget.max_cost"],
    )
    more = number(r"([\d,]+) more elements on P1", link)
    for added, served in ((more, 2), (more - 256, 1)):
        larger = plan.panels.assign(elements=plan.panels["elements"] + int(added))
        assert (
            irsgeo.evaluate(panels=larger, buildings=buildings, terminals=terminals).summary.served
            == served
        )


def test_blockage_that_meets_the_target_exactly():
    assert (
        "at least 5 panels"
        in result(radio__blockage_probability=0.1, sites__max_per_facade=4)["reason"]
    )
    link = result(radio__blockage_probability=0.1, sites__max_per_facade=5)
    assert (link["status"], len(link["panels"])) == ("served", 5)
    assert link["margin_db"] >= 0


def test_a_full_facade_is_named():
    buildings = boxes(SCREEN, ("screen2", 296, -10, 304, 10, 20), ("mirror", -20, 40, 320, 55, 15))
    terminals = links(ACROSS, ((275, 0, 1.5), (325, 0, 1.5)), weight=[2, 1])
    plan = irsgeo.plan(buildings=buildings, terminals=terminals)
    assert plan.links["status"].tolist() == ["served", "not_selected"]
    assert "already carry P1, and sites.max_per_facade is 1" in plan.links["reason"].iat[1]
    assert (
        irsgeo.plan(
            settings(sites__max_per_facade=2), buildings=buildings, terminals=terminals
        ).summary.served
        == 2
    )


def test_a_pessimistic_outage_model_is_named():
    link = result(radio__outage="bound")
    assert link["status"] == "not_selected"
    assert 'radio.outage = "bound"' in link["reason"]


def test_the_lowest_outage_may_still_miss_the_target():
    link = result(solve__objective="min-outage", budget__max_total_elements=512)
    assert (link["status"], link["panels"]) == ("below_target", ["P1"])
    assert link["margin_db"] == pytest.approx(-number(r"([\d.]+) dB short", link), abs=0.05)


@pytest.mark.parametrize(
    ("overrides", "pairs", "message"),
    [({"budget__max_panels": 1}, TWO_LINKS, "exactly one link"), ({}, [ACROSS], "needs a limit")],
)
def test_min_outage_refuses_a_question_with_no_answer(overrides, pairs, message):
    with pytest.raises(irsgeo.InputError, match=message):
        irsgeo.plan(
            settings(solve__objective="min-outage", **overrides),
            buildings=TWO_SCENES,
            terminals=links(*pairs),
        )
