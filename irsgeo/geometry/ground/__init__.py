"""The ground and the canopy as rasters, and straight lines over them."""
