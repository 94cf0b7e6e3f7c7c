"""Layers as GeoJSON by RFC 7946."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from irsgeo.arrays import Objects
from irsgeo.report.antimeridian import cut_at_antimeridian
from irsgeo.report.values import DEGREE_DECIMALS, json_bytes, records


def geojson_bytes(layer: gpd.GeoDataFrame) -> bytes:
    """Return a layer in longitude and latitude as a FeatureCollection, a feature a line."""
    shapes = cut_at_antimeridian(layer.geometry.to_numpy())
    shapes = shapely.transform(shapes, lambda points: points.round(DEGREE_DECIMALS) + 0.0)
    features = [
        {"type": "Feature", "properties": properties, "geometry": geometry}
        for properties, geometry in zip(records(layer), _geometries(shapes), strict=True)
    ]
    return json_bytes({"type": "FeatureCollection"}, {"features": features})


def _geometries(shapes: Objects) -> list[dict[str, Any] | None]:
    drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    drawn[owner[~np.isfinite(points).all(axis=1)]] = False
    return [
        shape.__geo_interface__ if is_drawn else None
        for shape, is_drawn in zip(shapely.orient_polygons(shapes), drawn, strict=True)
    ]
