"""Slow, plain calculations that share no code with irsgeo."""

import functools
import math

import numpy as np
import pytest
import shapely
from scipy import integrate, optimize

from tests import edge_oracle
from tests.towns import in_metres


def is_clear(shapes, heights, start, end):
    """Cut the line with every footprint, and see whether any piece dips below its roof."""
    line = shapely.LineString([start[:2], end[:2]])
    for index in np.flatnonzero(shapely.intersects(shapes, line)):
        for point in shapely.points(shapely.get_coordinates(line.intersection(shapes[index]))):
            height = start[2] + line.project(point, normalized=True) * (end[2] - start[2])
            if height < heights[index]:
                return False
    return True


def log_outage(u, elements):
    """ln P(sum of Rayleigh products <= u), by quadrature along the Bromwich line."""

    def exponent(s):
        s = complex(s)
        one = 4 / (4 - s * s) * (1 - s * np.arccos(s / 2) / np.sqrt(4 - s * s))
        return elements * np.log(one) + s * u - np.log(s)

    # The tiny imaginary part keeps both square root and arc cosine on one side of their cuts.
    found = optimize.minimize_scalar(
        lambda t: exponent(math.exp(t) + 1e-9j).real, bounds=(-12, 9), method="bounded"
    )
    real, peak = math.exp(found.x), found.fun
    width = 12 * (real + 1.5) / math.sqrt(elements)
    area = sum(
        integrate.quad(
            lambda y: np.exp(exponent(real + 1j * y) - peak).real, low, high, limit=400, epsabs=1e-9
        )[0]
        for low, high in ((0, min(real, width / 2)), (min(real, width / 2), width))
    )
    return min(peak + math.log(area / math.pi), 0)


@functools.cache
def largest_u(elements, target):
    """The most that a path may need, and a panel still meet the target."""
    mean = elements * math.pi / 4
    return optimize.brentq(
        lambda u: log_outage(u, elements) - math.log(target), mean / 2, mean * 0.99
    )


def path_u(radio, distances_m, cosines, edge_loss_db=0):
    """The link budget in watts, as the model's page states it."""

    def ratio(decibels):
        return 10 ** (decibels / 10)

    gas_db = edge_oracle.gas_db(radio, sum(distances_m))
    gain = 1 / ratio(radio.panel_loss_db + radio.margin_db + gas_db + edge_loss_db)
    for distance_m, cos in zip(distances_m, cosines, strict=True):
        area_m2 = (299_792_458 / (radio.frequency_ghz * 1e9) / 2) ** 2
        at_1_m = radio.a0 if radio.model == "paper" else area_m2 * cos / (4 * math.pi)
        gain *= ratio(radio.antenna_gain_dbi) * at_1_m / distance_m**radio.path_loss_exponent
    noise, threshold = ratio(radio.noise_dbm), ratio(radio.threshold_db)
    if radio.duplex == "full":
        noise += ratio(radio.residual_li_dbm)
    else:
        threshold = (1 + threshold) ** 2 - 1
    return math.sqrt(threshold * noise / (ratio(radio.tx_power_dbm) * gain))


def hops(panel, ends):
    """Return the lengths and cosines of incidence, for a row of `in_metres(plan.panels)`."""
    azimuth = math.radians(panel.azimuth_deg)
    offsets = np.array(ends) - (panel.geometry.x, panel.geometry.y, panel.height_m)
    distances_m = np.linalg.norm(offsets, axis=1)
    return distances_m, offsets @ (math.sin(azimuth), math.cos(azimuth), 0) / distances_m


def check_on_wall(panel, buildings):
    """A panel is on its own wall, faces out, is under the roof, and nothing covers it."""
    own = buildings.set_index("id").loc[panel.building]
    azimuth = math.radians(panel.azimuth_deg)
    out = np.array([math.sin(azimuth), math.cos(azimuth)])
    centre, half_m = np.array(panel.geometry.coords[0]), panel.width_m / 2
    assert own.geometry.boundary.distance(panel.geometry) == pytest.approx(0.05, abs=0.005)
    assert half_m - 1e-6 <= panel.height_m <= own.height - half_m + 1e-6
    for side in (-0.9, 0, 0.9):
        edge = centre + side * half_m * np.array([-out[1], out[0]])
        assert own.geometry.distance(shapely.Point(edge - 0.1 * out)) < 0.01
        ahead = buildings[buildings.intersects(shapely.LineString([edge, edge + 0.2 * out]))]
        assert (ahead["height"] <= panel.height_m - half_m + 1e-6).all()


def check_plan(plan, buildings):
    """Check a plan's limits, walls, lines of sight and outages against `buildings` alone."""
    scenario, buildings = plan.scenario, in_metres(buildings)
    panels, budget = in_metres(plan.panels), scenario.budget
    new = panels[~panels["existing"]]
    prices = scenario.panels
    cost = (
        prices.fixed_cost
        + prices.cost_per_element * new["elements"]
        + prices.cost_per_height_m * new["height_m"]
    )
    assert plan.summary.cost == pytest.approx(cost.sum())
    for total, limit in (
        (len(new), budget.max_panels),
        (new["elements"].sum(), budget.max_total_elements),
        (cost.sum() - 1e-6, budget.max_cost),
    ):
        assert limit is None or total <= limit
    assert new["elements"].between(prices.min_elements, prices.max_elements).all()
    assert ((new["elements"] - prices.min_elements) % prices.element_step == 0).all()
    assert (panels["facade"].value_counts() <= scenario.sites.max_per_facade).all()
    for panel in panels.itertuples():
        check_on_wall(panel, buildings)
    edge_loss_db = plan.paths.set_index(["link", "panel"])["edge_loss_db"].to_dict()
    for link in in_metres(plan.links).itertuples():
        _check_link(link, panels, buildings, scenario, edge_loss_db)
    assert plan.summary.served == (plan.links["status"] == "served").sum()


def _check_link(link, panels, buildings, scenario, reported_db):
    shapes, heights = buildings.geometry.to_numpy(), buildings["height"].to_numpy()
    ends = [
        (*xy, up)
        for xy, up in zip(link.geometry.coords, (link.a_height_m, link.b_height_m), strict=True)
    ]
    assert (link.blocked_by == "") == is_clear(shapes, heights, *ends)
    assert bool(link.reason) == (link.status != "served")
    if link.status == "direct":
        assert (link.blocked_by, link.panels) == ("", [])
        return
    usable, total, limits = {}, 0, scenario.sites
    edges, owner = edge_oracle.edges_of(shapes)
    for panel in panels.itertuples():
        distances_m, cosines = hops(panel, ends)
        at = (*panel.geometry.coords[0], panel.height_m)
        if (
            limits.min_distance_m <= distances_m.min() <= distances_m.max() <= limits.max_distance_m
            and cosines.min() > math.cos(math.radians(limits.max_incidence_deg))
            and all(is_clear(shapes, heights, end, at) for end in ends)
        ):
            edge_db = edge_oracle.hop_edge_loss_db(scenario.radio, edges, heights[owner], ends, at)
            # The outage is so steep that the walk's last digits would show in it.
            stated_db = reported_db.get((link.id, panel.id), edge_db)
            assert stated_db == pytest.approx(edge_db, abs=0.02)
            u, blockage = (
                path_u(scenario.radio, distances_m, cosines, stated_db),
                scenario.radio.blockage_probability,
            )
            # Twice the mean of the sum is an outage of 1 to every digit that is compared.
            own = 0 if u > 1.6 * panel.elements + 20 else log_outage(u, panel.elements)
            own = math.log(blockage + (1 - blockage) * math.exp(own)) if blockage else own
            usable[panel.id], total = own / math.log(link.target_outage), total + own
    assert {name for name, share in usable.items() if share > 1e-5} <= set(link.panels)
    assert set(link.panels) <= set(usable)
    if link.status == "served" and scenario.solve.objective == "serve":
        assert min(usable[name] for name in link.panels) > 1e-7
    if link.panels:
        assert link.log10_outage * math.log(10) == pytest.approx(total, rel=2e-3, abs=2e-3)
    assert (link.status == "served") == (total <= math.log(link.target_outage))
