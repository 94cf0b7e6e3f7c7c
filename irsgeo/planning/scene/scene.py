"""Builds the scene from the inputs."""

import numpy as np

from irsgeo.geometry.buildings.city import build_city
from irsgeo.geometry.foliage import Crowns
from irsgeo.geometry.scene import Scene
from irsgeo.inputs.records import Inputs
from irsgeo.scenario.surroundings import TerrainSettings, TreeSettings


def build_scene(inputs: Inputs, terrain: TerrainSettings, trees: TreeSettings) -> Scene:
    """Make the geometry of the inputs."""
    buildings, ground, datum_m = inputs.buildings, inputs.ground, 0.0
    if ground is not None:
        datum_m = float(ground.nearest(np.zeros(1), np.zeros(1))[0])
        ground = ground.lowered(datum_m)
    city = build_city(
        buildings.geometry.to_numpy(),
        buildings["height_m"].to_numpy(float),
        buildings["min_height_m"].to_numpy(float),
        buildings["has_walls"].to_numpy(bool),
        ground,
        terrain.base,
        buildings["ground_m"].to_numpy(float) - datum_m,
    )
    crowns = None
    if inputs.trees is not None and len(inputs.trees):
        crowns = Crowns.of(inputs.trees, trees.trunk_m, None if ground is None else city.ground_at)
    return Scene(inputs.frame, buildings, city, datum_m, crowns, inputs.canopy, trees.trunk_m)
