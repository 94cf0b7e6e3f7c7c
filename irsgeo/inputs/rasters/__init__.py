"""Raster files to the ground, a surface model and a canopy. Only `files` imports rasterio."""

from irsgeo.inputs.rasters.roofs import surface_heights_m
from irsgeo.inputs.rasters.terrain import Terrain, read_terrain

__all__ = ["Terrain", "read_terrain", "surface_heights_m"]
