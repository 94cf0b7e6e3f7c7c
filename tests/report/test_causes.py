"""Reasons, as planning words them, sorted into kinds."""

import pandas as pd
import pytest

import irsgeo
from irsgeo.planning.paths.checks import SITE_CHECKS, TRACED_CHECKS
from irsgeo.report.causes import cause_of, remedies_of, unserved_groups
from tests import towns
from tests.report import plans


def test_each_status_of_a_plan_gets_its_cause(mixed_plan):
    links = mixed_plan.links
    causes = {
        links["id"][row]: group["cause"]
        for group in unserved_groups(links)
        for part in group["parts"]
        for row in part["rows"]
    }
    assert causes == {
        "L4": "A panel would do, but the budget does not reach.",
        "L5": "The largest panel at the best site is too weak.",
        "L6": "No place for a panel is in sight of both ends.",
        "L7": "An end is inside a building.",
        "L8": "An end is outside the building data.",
    }


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"budget__max_cost": 10}, "the budget does not reach"),
        ({"sites__max_distance_m": 20}, "more than two hops apart"),
        ({"sites__max_incidence_deg": 10}, "too oblique"),
        ({"sites__min_distance_m": 100}, "too near"),
        ({"sites__min_wall_m": 60}, "no room"),
        ({"sites__forbid": {"id": ["mirror"]}}, "No panel is permitted"),
        ({"radio__blockage_probability": 0.1}, "too few separate paths"),
        ({"radio__bandwidth_mhz": 1, "solve__rate_mbps": 900}, "more than the channel carries"),
    ],
)
def test_a_setting_that_stops_a_link_shows_in_its_cause(settings, words):
    [group] = unserved_groups(plans.one_street(report__hints=False, **settings).links)
    assert words in group["cause"]


@pytest.mark.parametrize(
    "check", [*SITE_CHECKS, *TRACED_CHECKS], ids=lambda check: check.cause[:20]
)
def test_every_check_of_a_site_has_a_kind(check):
    reason = f"Both terminals see 3 sites, but all have {check.cause}."
    assert cause_of("no_common_facade", reason) != cause_of("no_common_facade", "")


def test_links_that_differ_in_their_numbers_share_a_group_and_part_by_remedy():
    # The mirror is in sight, but farther from each pair, until no larger panel is enough.
    ends = [((-x, y, 1.5), (x, y, 1.5)) for x, y in ((25, 0), (25, -4), (90, -280), (90, -300))]
    plan = irsgeo.plan(
        towns.settings(panels__max_elements=256, sites__max_distance_m=400, walls__max_bounces=0),
        buildings=towns.boxes(("screen", -4, -310, 4, 10, 20), towns.MIRROR),
        terminals=towns.links(*ends),
    )
    assert plan.links["reason"].nunique() == 4
    [group] = unserved_groups(plan.links)
    assert group["parts"] == [
        {"remedies": ("panels.max_elements = 1024",), "rows": [0, 1]},
        {"remedies": (), "rows": [2, 3]},
    ]


def test_remedies_are_told_apart():
    reason = (
        "With each path blocked 5% of the time, it fails. With walls.rely = true, a bare wall "
        "would serve it. With sites.turns_deg = [0, -30, 30], or budget.max_panels = 3 and "
        "budget.max_cost = 9, a panel could serve it, budget and other links allowing."
    )
    assert remedies_of(reason) == (
        "walls.rely = true",
        "sites.turns_deg = [0, -30, 30]",
        "budget.max_panels = 3 and budget.max_cost = 9",
    )


def test_the_largest_group_leads_and_an_unknown_reason_falls_to_its_status():
    links = pd.DataFrame(
        {"status": ["outside_data", "served", "below_target", "below_target"], "reason": [*"abcd"]}
    )
    groups = [(group["cause"], group["parts"][0]["rows"]) for group in unserved_groups(links)]
    assert groups == [
        ("The signal is too weak.", [2, 3]),
        ("An end is outside the building data.", [0]),
    ]
