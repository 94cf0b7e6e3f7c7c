import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from irsgeo.radio.materials import (
    MATERIALS,
    material_of,
    permittivity,
    reflection_coefficients,
    reflection_loss_db,
)

REFERENCE = Path(__file__).parents[1] / "reference"


def test_fresnel_coefficients_match_the_reference():
    rows = pd.read_csv(REFERENCE / "propagation" / "walls_p2040.csv")
    walls = list(map(permittivity, rows.material, rows.f_ghz))
    both = reflection_coefficients(walls, np.cos(np.radians(rows.incidence_deg)))
    expected_db = [rows.te_loss_db, rows.tm_loss_db]
    np.testing.assert_allclose(-20 * np.log10(np.abs(both)), expected_db, atol=1e-3)


@pytest.mark.parametrize("ghz", [0.1, 28, 3000])
def test_materials_reflect_in_the_same_order_at_any_frequency(ghz):
    head_on = {
        name: abs(reflection_coefficients(permittivity(name, ghz), 1)[0]) for name in MATERIALS
    }
    order = ["wood", "plasterboard", "brick", "concrete", "glass", "marble", "metal"]
    assert sorted(head_on, key=head_on.get) == order
    assert 0.99 < head_on["metal"] < 1
    for place, name in enumerate(order):
        assert material_of(";".join(reversed(order[place:]))) == name


@pytest.mark.parametrize(
    ("text", "material"),
    [
        (" Brick ", "brick"),
        ("GLASS; brick", "brick"),
        ("steel,mirror", "glass"),
        ("Reinforced concrete", "concrete"),
        ("timber-framing", "wood"),
        ("plaster", "concrete"),
        ("tyres;metal_plates", "metal"),
        ("tyres", None),
        (";", None),
        ("", None),
    ],
)
def test_tags(text, material):
    assert material_of(text) == material


def test_single_bounces_match_sionna():
    rows = pd.read_csv(REFERENCE / "sionna" / "paths.csv").query("kind == 'wall'")
    features = json.loads((REFERENCE / "sionna" / "buildings.geojson").read_text())["features"]
    rings = {
        one["properties"]["id"]: np.array(one["geometry"]["coordinates"][0]) for one in features
    }
    points = rows[["ax", "ay", "az", "x", "y", "z", "bx", "by", "bz"]].to_numpy().reshape(-1, 3, 3)
    normals = []
    for building, bounce in zip(rows.building, points[:, 1, :2], strict=True):
        ring = rings[building]
        outward = unit(np.diff(ring, axis=0)[:, ::-1] * [1, -1])
        normals.append([outward[np.abs(dot(bounce - ring[:-1], outward)).argmin()]])
    length_m = np.linalg.norm(np.diff(points, axis=1), axis=2).sum(axis=1)
    friis_db = 20 * np.log10(4 * np.pi * length_m * 28e9 / 299_792_458)
    concrete = np.full((32, 1), permittivity("concrete", 28))
    loss_db = friis_db + reflection_loss_db(points, np.array(normals), concrete)
    np.testing.assert_allclose(-loss_db, rows.gain_db, atol=0.003)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def upright(ray):
    return unit([0, 0, 1] - ray * ray[:, 2:])


@pytest.mark.parametrize("bounces", [1, 2])
def test_steep_paths_match_a_field_traced_in_three_dimensions(bounces):
    rng, count = np.random.default_rng(bounces), 10_000
    walls = rng.choice([permittivity(name, 3.5) for name in MATERIALS], (count, bounces))
    ray = unit(rng.normal(size=(count, 3)))
    field, points, normals = upright(ray), [rng.uniform(0, 7e6, (count, 3))], []
    for wall in walls.T:
        points.append(points[-1] + rng.uniform(1, 100, (count, 1)) * ray)
        normal = unit(rng.normal(size=(count, 3)) * [1, 1, 0])
        normal *= -np.sign(dot(normal, ray))
        normals.append(normal[:, :2])
        te, tm = reflection_coefficients(wall[:, None], -dot(normal, ray))
        # The TM part leaves as the image of itself in a perfect conductor, times its coefficient.
        across = unit(np.cross(ray, normal))
        te_part = dot(field, across) * across
        tm_part = field - te_part
        field = te * te_part + tm * (2 * dot(tm_part, normal) * normal - tm_part)
        ray = ray - 2 * dot(ray, normal) * normal
    points, normals = np.stack([*points, points[-1] + 30 * ray], 1), np.stack(normals, 1)
    expected = np.abs(dot(field, upright(ray)))[:, 0]
    for way in (slice(None), slice(None, None, -1)):
        loss_db = reflection_loss_db(points[:, way], normals[:, way], walls[:, way])
        np.testing.assert_allclose(10 ** (-loss_db / 20), expected, atol=1e-7)


def test_head_on_into_a_corner_and_no_paths():
    concrete = np.full((1, 2), permittivity("concrete", 28))
    normals = np.array([[[1.0, 0], [0, 1]]])
    head_on = np.array([[[9.0, 0, 5], [0, 0, 5], [4, 0, 5]]])
    corner = np.array([[[9.0, 9, 5], [0, 0, 5], [0, 0, 5], [4, 4, 5]]])
    # The rows of walls_p2040.csv at 0° and 45°.
    assert reflection_loss_db(head_on, normals[:, :1], concrete[:, :1]) == pytest.approx(
        8.112, 1e-4
    )
    assert reflection_loss_db(corner, normals, concrete) == pytest.approx(2 * 5.8358, 1e-4)
    assert reflection_loss_db(corner[:0], normals[:0], concrete[:0]).shape == (0,)
