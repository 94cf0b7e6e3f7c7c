"""What a path loses at an edge that it passes, and in foliage that it crosses."""

import math

import numpy as np

from irsgeo.arrays import Floats

EDGE_FREE_RADII = 0.78 / math.sqrt(2)
"""The clearance, in first Fresnel radii, from which an edge costs nothing: ν = −0.78."""


def knife_edge_loss_db(fresnel_clearance: Floats) -> Floats:
    """Return the loss at one knife edge, by the approximation of Recommendation ITU-R P.526.

    Args:
        fresnel_clearance: How far the ray passes from the edge, in radii of the first Fresnel
            zone. It is negative where the edge cuts the ray, and infinite where there is none.
    """
    nu = -math.sqrt(2) * fresnel_clearance
    loss_db = 6.9 + 20 / math.log(10) * np.arcsinh(nu - 0.1)
    return np.where(fresnel_clearance >= EDGE_FREE_RADII, 0.0, loss_db)


def foliage_loss_db(frequency_ghz: float, foliage_m: Floats, loss_db_per_m: float | None) -> Floats:
    """Return the loss in a depth of foliage: at the given rate, or else by Weissberger's model.

    That model was fitted up to 400 m. Its curve is continued beyond.
    """
    if loss_db_per_m is not None:
        return loss_db_per_m * foliage_m
    shallow = 0.45 * np.minimum(foliage_m, 14)
    # The deep branch starts 0.4% below the end of the shallow one, and must not undercut it.
    deep = np.where(foliage_m > 14, 1.33 * foliage_m**0.588, 0)
    return np.asarray(frequency_ghz**0.284 * np.maximum(shallow, deep))
