"""Where a customer's antenna goes in odd buildings, and beside panels that stand already."""

import numpy as np
import pytest
import shapely

import irsgeo
from tests import towns
from tests.towns import MIRROR, SCREEN, boxes, layer, points, quick


def address(x_m, y_m):
    return layer([shapely.Point(x_m, y_m)], id=["C"])


@pytest.mark.parametrize("tower_x_m", [0, 10])
@pytest.mark.parametrize("order", [1, -1])
def test_an_address_in_a_tower_on_a_podium_gets_the_towers_roof(tower_x_m, order):
    parts = [("podium", 0, -20, 40, 20, 5), ("tower", tower_x_m - 1, -5, tower_x_m + 9, 5, 40)]
    town = boxes(*parts[::order], ("screen", -30, -90, -25, 90, 15))
    hubs, home = points(("H", -60, 0, 10)), address(tower_x_m + 4, 0)
    link = irsgeo.plan(quick(), buildings=town, hubs=hubs, terminals=home).links.iloc[0]
    assert (link["status"], link["b_height_m"]) == ("direct", pytest.approx(41.5))


@pytest.mark.parametrize("mount", ["roof", "wall"])
def test_an_address_in_a_low_part_of_a_taller_outline_gets_a_spot(mount):
    town = boxes(("outline", 0, -20, 40, 20, 20), ("part", 10, -5, 20, 5, 5))
    settings, hubs = quick(terminals__indoors=mount), points(("H", -60, 0, 25))
    link = irsgeo.plan(settings, buildings=town, hubs=hubs, terminals=address(15, 0)).links.iloc[0]
    assert (link["status"], link["b_mount"]) == ("direct", mount)


def test_a_wall_antenna_is_no_lower_than_its_wall():
    town = boxes(("raised", 0, -5, 10, 5, 20), min_height=[8])
    settings, hubs = quick(terminals__indoors="wall"), points(("H", -60, 0, 5))
    plan = irsgeo.plan(settings, buildings=town, hubs=hubs, terminals=address(5, 0))
    assert plan.links["b_height_m"].tolist() == [8]


@pytest.mark.parametrize("seed", range(4))
def test_existing_panels_keep_the_addresses_that_they_were_built_for(seed, tmp_path):
    town = towns.random_inputs(seed, blocks=4)["buildings"]
    homes = layer(towns.in_metres(town).representative_point(), id=np.arange(len(town)))
    hub = towns.random_town(seed, blocks=4)[2][0][0]
    files = {"buildings": town, "hubs": points(("H", *hub)), "terminals": homes}
    first = irsgeo.plan(quick(terminals__indoors="wall"), **files)
    first.write(tmp_path)
    built = {"panels__existing": tmp_path / "panels.geojson", "budget__max_panels": 0}
    second = irsgeo.plan(quick(terminals__indoors="wall", **built), **files)
    served = [set(plan.links["id"][plan.links["route"] != ""]) for plan in (first, second)]
    assert first.summary.served > 0
    assert served[0] <= served[1]


def test_no_reason_advises_a_setting_that_cannot_apply():
    hubs, home = points(("H", 0, 0, 5)), points(("C", 25, 0, 2))
    plan = irsgeo.plan(quick(), buildings=boxes(SCREEN, MIRROR), hubs=hubs, terminals=home)
    assert "above_roof_m" in plan.hubs["reason"][0]
    assert "terminals.indoors" not in plan.hubs["reason"][0]
