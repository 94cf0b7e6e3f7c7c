"""The one way in: a file of any format, or a frame, to a layer."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from irsgeo.errors import InputError
from irsgeo.inputs.coordinates import with_geometry
from irsgeo.inputs.frames import from_frame
from irsgeo.inputs.geojson import read_geojson
from irsgeo.inputs.layer import Layer, Request, Source
from irsgeo.text import decode


def read_layer(source: Source, request: Request) -> Layer:
    """Read the features of a file or a frame."""
    if isinstance(source, pd.DataFrame):
        layer = from_frame(source, f"the {request.what} table", "DataFrame", request)
        return with_geometry(layer, request, is_table=True)
    path = Path(source)
    try:
        text, _ = decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the {request.what} {path}: {error.strerror}.") from None
    layer = replace(read_geojson(text, path.name, request), files=(path.absolute(),))
    return with_geometry(layer, request, is_table=False)
