"""Hubs, customers and areas, against the same questions asked pair by pair."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import shapely

import irsgeo
from tests import oracles, towns
from tests.towns import ACROSS, MIRROR, SCREEN, boxes, codes, in_metres, links, points, quick

TOWN = boxes(SCREEN, MIRROR)
HUB, CUSTOMER = points(("H", *ACROSS[0])), points(("C", *ACROSS[1]))
FEW_SITES = {
    "sites__spacing_m": 8,
    "sites__heights_m": [5],
    "panels__min_elements": 1024,
    "panels__element_step": 3072,
}


def random_cell(seed, hub_count=3, customer_count=36):
    _, _, pairs = towns.random_town(
        seed, blocks=4, link_count=(hub_count + customer_count + 1) // 2
    )
    ends = [end for pair in pairs for end in pair][: hub_count + customer_count]
    return towns.random_inputs(seed, blocks=4)["buildings"], ends[:hub_count], ends[hub_count:]


def named(prefix, ends):
    return points(*((f"{prefix}{number}", *end) for number, end in enumerate(ends)))


def served_by_each_site(plan, buildings, hubs, ends):
    """Brute force: each site and size with its facade, its cost and the ends that it serves."""
    shapes, heights = in_metres(buildings).geometry.to_numpy(), buildings["height"].to_numpy()
    largest_u = {size: oracles.largest_u(size, 1e-5) for size in (1024, 4096)}
    for site in in_metres(plan.sites).itertuples():
        at = (*site.geometry.coords[0], site.height_m)

        def usable(some, site=site, at=at):
            hops = zip(some, *oracles.hops(site, some), strict=True)
            return {
                n: (d, cos)
                for n, (end, d, cos) in enumerate(hops)
                if cos >= 0.5 and d >= 3 and oracles.is_clear(shapes, heights, end, at)
            }

        lit = usable(hubs).values()
        u = {
            n: min(
                oracles.path_u(plan.scenario.radio, *zip(first, hop, strict=True)) for first in lit
            )
            for n, hop in usable(ends).items()
        }
        for size in (1024, 4096):
            yield (
                site.facade,
                1000 + size / 2 + 50 * site.height_m,
                {n for n in u if u[n] <= largest_u[size]},
            )


@pytest.mark.parametrize("kind", ["customers", "area"])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_hub_the_covered_ends_and_the_optimum_equal_brute_force(seed, kind):
    buildings, hubs, ends = random_cell(seed)
    scenario = quick(
        radio__fresnel=False,
        budget__max_panels=2,
        area__spacing_m=20,
        radio__tx_power_dbm=20,
        **FEW_SITES,
    )
    demand = (
        {"terminals": named("C", ends)}
        if kind == "customers"
        else {"area": towns.layer([shapely.box(-20, -20, 160, 160)])}
    )
    plan = irsgeo.plan(scenario, buildings=buildings, hubs=named("H", hubs), **demand)
    if kind == "area":
        rows = plan._backdrop.points
        xy = in_metres(
            towns.gpd.GeoSeries(
                shapely.points(rows["x_m"], rows["y_m"]), crs=plan._backdrop.frame.crs
            )
        )
        ends, rows = [(p.x, p.y, 1.5) for p in xy], rows.rename(columns={"hub": "a"})
    else:
        rows = plan.links
    shapes, heights = in_metres(buildings).geometry.to_numpy(), buildings["height"].to_numpy()
    direct = set()
    for number, end in enumerate(ends):
        seen = [
            (math.dist(hub, end), f"H{n}")
            for n, hub in enumerate(hubs)
            if oracles.is_clear(shapes, heights, hub, end)
        ]
        assert (rows["route"].iat[number] == "line") == bool(seen)
        if seen:
            assert rows["a"].iat[number] == min(seen)[1]
            direct.add(number)

    options = [(None, 0, set()), *served_by_each_site(plan, buildings, hubs, ends)]
    best = min(
        (-len((one[2] | other[2]) - direct), one[1] + other[1])
        for one, other in itertools.combinations(options, 2)
        if one[0] != other[0]
    )
    size = 400 if kind == "area" else 1
    assert best[0] < 0
    assert (plan.coverage.total, plan.coverage.without_panels) == (
        size * len(ends),
        size * len(direct),
    )
    assert (plan.coverage.with_panels, plan.summary.cost) == (
        size * (len(direct) - best[0]),
        pytest.approx(best[1]),
    )
    assert plan.hubs["serves"].sum() == plan.coverage.with_panels
    assert plan.panels["serves"].sum() == plan.hubs["serves_by_panel"].sum() == -size * best[0]


@pytest.mark.parametrize("seed", range(2))
def test_a_customers_best_paths_are_the_best_of_its_pairs(seed):
    buildings, hubs, ends = random_cell(seed, customer_count=40)
    plan = irsgeo.plan(
        quick(), buildings=buildings, hubs=named("H", hubs), terminals=named("C", ends)
    )
    pairs = links(*itertools.product(hubs, ends))
    apart = irsgeo.evaluate(
        quick(solve__plan_direct_links=True),
        buildings=buildings,
        terminals=pairs,
        panels=plan.panels,
    )
    for column in ("line_sinr_db", "wall_sinr_db"):
        best_db = np.fmax.reduce(apart.links[column].to_numpy().reshape(len(hubs), -1))
        np.testing.assert_allclose(plan.links[column], best_db)
    number = apart.paths["link"].str[1:].astype(int) - 1
    every = apart.paths.assign(
        link="C" + (number % len(ends)).astype(str), hub="H" + (number // len(ends)).astype(str)
    )
    best = every.sort_values("sinr_db").groupby(["link", "panel"]).last()
    mine = plan.paths.set_index(["link", "panel"])
    assert len(mine) > 3
    assert mine["hub"].tolist() == best["hub"][mine.index].tolist()
    np.testing.assert_allclose(mine["sinr_db"], best["sinr_db"][mine.index])


@pytest.mark.parametrize("algorithm", ["exact", "lpr-ga", "lpr-ra", "aega", "mega"])
def test_one_hub_gives_the_plan_of_the_same_pairs(algorithm):
    buildings, hubs, ends = random_cell(1, hub_count=1)
    scenario = quick(solve__algorithm=algorithm, budget__max_cost=6000)
    plan = irsgeo.plan(
        scenario, buildings=buildings, hubs=named("H", hubs), terminals=named("C", ends)
    )
    pairs = irsgeo.plan(
        scenario, buildings=buildings, terminals=links(*((hubs[0], end) for end in ends))
    )
    assert plan.summary == pairs.summary
    assert plan.summary.served > 0
    assert plan.links["status"].tolist() == pairs.links["status"].tolist()


def test_two_radios_and_a_sector_give_the_budget_of_the_weaker_direction():
    radios = {
        "cell": {"eirp_dbm": 55, "antenna_gain_dbi": 24, "noise_figure_db": 5, "beamwidth_deg": 90},
        "cpe": {"tx_power_dbm": 22, "antenna_gain_dbi": 19, "noise_figure_db": 9},
    }
    scenario = quick(
        radios=radios,
        hubs__radio="cell",
        terminals__radio="cpe",
        radio__duplex="tdd",
        radio__bandwidth_mhz=100,
        solve__rate_mbps=120,
    )
    plan = irsgeo.plan(
        scenario, buildings=TOWN, hubs=HUB.assign(azimuth_deg=350), terminals=CUSTOMER
    )
    path, link, panel = (
        plan.paths.iloc[0],
        plan.links.iloc[0],
        next(in_metres(plan.panels).itertuples()),
    )
    distances_m, cosines = oracles.hops(panel, ACROSS)
    off_deg = math.degrees(math.atan2(panel.geometry.x + 25, panel.geometry.y)) + 10
    hops = np.prod((0.299792458 / 56) ** 2 * cosines / (4 * math.pi * distances_m**2))
    array = panel.elements * (1 + (panel.elements - 1) * math.pi**2 / 16)
    gain_db = (
        24
        - 12 * (off_deg / 90) ** 2
        + 19
        + 10 * math.log10(hops * array)
        - 2
        - 4
        - 0.101756e-3 * distances_m.sum()
    )
    down_db, up_db = 31 + gain_db - (-94 + 9), 22 + gain_db - (-94 + 5)
    assert up_db < down_db
    assert [link["sinr_db"], path["sinr_db"]] == pytest.approx([up_db] * 2, abs=0.005)
    assert path["threshold_db"] == pytest.approx(10 * math.log10(2 ** (120 / (0.6 * 100 / 2)) - 1))
    rate = 0.6 * 100 / 2 * math.log2(1 + 10 ** (up_db / 10))
    assert link["rate_mbps"] == pytest.approx(rate, rel=1e-3)
    assert [plan.hubs["airtime"].iat[0], panel.airtime] == pytest.approx([120 / rate] * 2, rel=1e-3)


def test_tdd_keeps_the_threshold_and_has_no_loop_interference():
    path = irsgeo.plan(
        quick(radio__duplex="tdd"), buildings=TOWN, terminals=links(ACROSS)
    ).paths.iloc[0]
    assert (path["threshold_db"], path["noise_dbm"]) == (8, -87)


def test_overload_is_warned_of_with_rates_and_without():
    crowd = points(*((f"C{n}", 25 + n / 10, 0, 1.5) for n in range(40)))
    plain, rated = (
        irsgeo.plan(quick(**one), buildings=TOWN, hubs=HUB, terminals=crowd)
        for one in ({}, {"radio__bandwidth_mhz": 100, "solve__rate_mbps": 50})
    )
    assert codes(plain)["panel_shared"].ids == ("P1 with 40",)
    assert str(plain.coverage) == "40 of 40 covered, up from 0"
    assert {"hub_airtime", "panel_airtime"} <= codes(rated).keys() - codes(plain).keys()
    assert "panel_shared" not in codes(rated)
    greedy = irsgeo.plan(
        quick(radio__bandwidth_mhz=100, solve__rate_mbps=600),
        buildings=TOWN,
        hubs=HUB,
        terminals=CUSTOMER,
    )
    assert "more than 598 Mbit/s" in greedy.links["reason"].iat[0]


@pytest.mark.parametrize(("mount", "height_m"), [("roof", 9.5), ("wall", 1.5)])
def test_an_address_gets_the_spot_that_sees_the_hub(mount, height_m):
    # Only the house's north end shows beside the screen.
    town = boxes(("screen", -4, -60, 4, 10, 40), ("house", 20, -20, 30, 26, 8))
    address = towns.layer([shapely.Point(25, -15)], id=["C"])
    plan = irsgeo.plan(quick(terminals__indoors=mount), buildings=town, hubs=HUB, terminals=address)
    link = next(in_metres(plan.links).itertuples())
    assert (link.route, link.b_mount, link.b_height_m) == ("line", mount, height_m)
    spot = shapely.Point(link.geometry.coords[1])
    house = in_metres(town).geometry.iat[1]
    assert (spot.y > 20, house.contains(spot)) == (True, mount == "roof")
    assert house.boundary.distance(spot) == pytest.approx(0.1, abs=1e-3)
    refused = irsgeo.plan(
        quick(terminals__indoors="refuse"), buildings=town, hubs=HUB, terminals=address
    )
    assert refused.links["status"].tolist() == ["terminal_indoors"]


def test_an_address_with_no_line_gets_the_spot_for_the_strongest_site():
    town = boxes(("screen", -4, -200, 4, 10, 40), MIRROR, ("house", 20, -60, 30, 0, 8))
    plan = irsgeo.plan(
        quick(), buildings=town, hubs=HUB, terminals=towns.layer([shapely.Point(25, -55)], id=["C"])
    )
    assert plan.links["status"].tolist() == ["served"]
    assert in_metres(plan.links).geometry.iat[0].coords[1][1] > -5


def test_heights_above_the_roof_and_hubs_that_cannot_serve():
    town = pd.concat(
        [
            TOWN,
            towns.layer(
                [shapely.box(60, -40, 90, -10).difference(shapely.box(70, -30, 80, -20))],
                id=["ring"],
                height=[30],
            ),
        ]
    )
    hubs = points(
        ("mast", 0, 0, None),
        ("indoors", 0, 47, 5),
        ("yard", 75, -25, 5),
        above_roof_m=[3, None, None],
    )
    plan = irsgeo.plan(quick(), buildings=town, hubs=hubs, terminals=points(("C", -90, 0, 1.5)))
    assert plan.links[["a", "a_height_m", "route"]].iloc[0].tolist() == ["mast", 23, "line"]
    assert (codes(plan)["hub_indoors"].ids, codes(plan)["hub_sees_nothing"].ids) == (
        ("indoors",),
        ("yard",),
    )


def test_role_hub_keeps_the_nearest_and_warns_of_a_better():
    ends = points(
        ("near", *ACROSS[0]),
        ("far", 120, 0, 5),
        ("C", *ACROSS[1]),
        role=["hub", "hub", ""],
    )
    plan = irsgeo.plan(quick(), buildings=TOWN, terminals=ends)
    assert plan.links.query("b == 'C'")[["a", "route"]].iloc[0].tolist() == ["near", "panel"]
    assert codes(plan)["better_hub"].count == 1


def test_a_street_is_covered_in_metres_and_evaluated_and_compared():
    sources = {
        "buildings": TOWN,
        "hubs": HUB,
        "area": towns.layer([shapely.LineString([(25, -60), (25, 30)])]),
    }
    plan = irsgeo.plan(quick(), **sources)
    # The screen's shadow on that street runs from y = -23.8 to 23.8.
    assert (plan.coverage.unit, plan.coverage.total, plan.coverage.with_panels) == (
        "m",
        pytest.approx(90),
        pytest.approx(90),
    )
    assert plan.coverage.without_panels == pytest.approx(90 - 47.6, abs=5)
    assert (len(plan.links), len(plan.paths)) == (0, 0)
    assert irsgeo.evaluate(quick(), panels=plan.panels, **sources).coverage == plan.coverage
    curve = irsgeo.compare(quick(), budgets=[0, plan.summary.cost], **sources).table.query(
        "study == 'budget'"
    )
    assert curve["with_panels"].tolist() == [
        plan.coverage.without_panels,
        plan.coverage.with_panels,
    ]


@pytest.mark.parametrize(
    ("sources", "overrides", "message"),
    [
        ({"hubs": HUB}, {"area__spacing_m": 0.1}, "area.spacing_m"),
        ({"area": TOWN}, {}, "covered from hubs"),
        ({"hubs": HUB, "area": TOWN, "terminals": CUSTOMER}, {}, "not both"),
        ({"hubs": HUB, "area": TOWN}, {}, "no point outdoors"),
    ],
)
def test_a_question_with_no_answer_is_refused(sources, overrides, message):
    with pytest.raises(irsgeo.InputError, match=message):
        irsgeo.plan(quick(**overrides), buildings=TOWN, **sources)


def test_hubs_alone_cover_the_open_ground_and_warn_of_what_lies_past_the_buildings():
    plan = irsgeo.plan(
        quick(sites__max_distance_m=150, area__spacing_m=10), buildings=TOWN, hubs=HUB
    )
    assert plan.coverage.total == pytest.approx(math.pi * 150**2 - 160 - 600, rel=0.02)
    assert plan.coverage.without_panels < plan.coverage.with_panels < plan.coverage.total
    assert "area_beyond_buildings" in codes(plan)
