"""What is no building, what is a part of one, and which numbers are no heights."""

import itertools

import pytest

from irsgeo.inputs import inspect_buildings
from tests.inputs.samples import box, codes, feature, house

SKIPPED = {
    "untagged": [
        {"amenity": "parking"},
        {"amenity": "school"},
        {"parking": "surface"},
        {"landuse": "grass"},
        {"natural": "wood", "height": 20},
        {"railway": "platform"},
    ],
    "underground": [
        {"building": "train_station", "tunnel": "yes", "layer": "-2", "height": 6},
        {"building": "yes", "tunnel": "yes"},
        {"building": "yes", "level": "-2;-1"},
        {"building": "cellar"},
        {"building": "yes", "building:levels": "0", "building:levels:underground": "2"},
        {"num_floors": 0, "num_floors_underground": 1},
    ],
    "indoors": [{"indoor": "room", "height": 3}, {"indoor": "yes", "shop": "bakery"}],
    "not_building": [{"building": "proposed"}, {"demolished:building": "yes"}],
}
KEPT = [
    {"building": "yes", "amenity": "parking"},
    {"amenity": "parking", "parking": "multi-storey"},
    {"amenity": "library", "building:levels": 3},
    {"man_made": "chimney"},
    {"building": "yes", "layer": "-1"},
    {"building": "yes", "tunnel": "building_passage"},
    {"building": "yes", "tunnel": "yes", "building:levels": 5},
    {"building": "yes", "level": "-1;0;1"},
    {"building": "yes", "indoor": "yes"},
    {"building": "yes", "building:levels": 0},
    {"building": "yes", "building:levels": 4, "building:levels:underground": 2},
    {"building:levels": 0, "building:levels:underground": 1, "roof:levels": 1},
    {"level": -1, "class": "house"},
]


def test_only_what_stands_is_a_building(desk):
    groups = SKIPPED | {"kept": KEPT}
    city = [
        house(f"{code} {at}", 30 * at, 20 * row, tags=tags)
        for row, code in enumerate(groups)
        for at, tags in enumerate(groups[code])
    ]
    inputs = desk.read(city)
    assert set(inputs.buildings["id"]) == {f"kept {at}" for at in range(len(KEPT))}
    counts = {code: codes(inputs.notices)[code].count for code in SKIPPED}
    assert counts == {code: len(group) for code, group in SKIPPED.items()}


def test_a_cadastres_land_use_skips_nothing(desk):
    city = [house("a", Building="Town Hall", LandUse="Civic"), house("b", 30, LandUse="Homes")]
    assert len(desk.read(city).buildings) == 2


def test_a_part_names_its_building_but_serial_numbers_do_not(desk):
    def heights(whole, part):
        city = [house(whole, height=40), house(part, height=6, building_id=whole)]
        return desk.read(city).buildings["height_m"].tolist()

    assert heights("08b4-a", "08b4-b") == [6]
    assert heights("1", "2") == [40]


def test_a_town_does_not_float_but_a_bridge_may(desk):
    town = [house(str(at), 30 * at, height=15, min_height=12) for at in range(20)]
    inputs = desk.read(town)
    assert set(inputs.buildings["min_height_m"]) == {0}
    assert codes(inputs.notices)["height_statistics"].ids == ("min_height",)
    bridge = house(height=15, min_height=12, maxheight=4)
    assert desk.read([bridge]).buildings["min_height_m"].tolist() == [12]


def test_only_plausible_columns_are_suggested(desk):
    def columns(at):
        numbers = {"B1": 48.1 + at / 1e4, "B2": at + 1, "B3": 6 + at % 7 * 3.1, "maxheight": 4}
        return numbers | {"Shape_Leng": 60, "ROOF_ELEV": 40, "floorsBelowGround": 2}

    city = [house(None, 30 * at, tags=columns(at)) for at in range(25)]
    seen = inspect_buildings(desk.save("coded", city))
    assert [one.name for one in seen.numeric_columns] == ["B3"]


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"Bldg Hgt AGL (ft)": 100}, 30.48),
        ({"Height of building [m]": 20, "Tree height": 9}, 20),
        ({"Height AMSL": 520, "tower:height": 40, "maxheight": 4}, 12),
        ({"height": [12.5, 9.0, 30.5]}, 30.5),
        ({"levels": "(4, 5, 6)"}, 18),
        ({"levels": "4,5"}, 13.5),
    ],
)
def test_a_height_is_found_by_what_its_header_means(desk, tags, height_m):
    assert desk.read([house(tags=tags)]).buildings["height_m"][0] == pytest.approx(height_m)


def test_a_solid_is_named_as_a_mesh(desk):
    ring = box(0, 0)
    walls = [[[[*a, 0], [*b, 0], [*b, 9], [*a, 9], [*a, 0]]] for a, b in itertools.pairwise(ring)]
    lids = [[[[*corner, z] for corner in ring]] for z in (0, 9)]
    inputs = desk.read([feature("MultiPolygon", lids + walls, "solid"), house("plain", 50)])
    assert inputs.buildings.area.tolist() == pytest.approx([200, 200], rel=1e-3)
    assert codes(inputs.notices)["meshes"].ids == ("solid",)
