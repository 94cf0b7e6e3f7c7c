"""The `irs_*` columns, by which a building forbids panels or sets their price and size."""

import difflib
import re

from irsgeo.arrays import Floats, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing.columns import key
from irsgeo.inputs.parsing.fields import FLAG, read_field, read_site_terms
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.notices import Notice, counted

CONTROLS = (
    "irs_allowed",
    "irs_fixed_cost",
    "irs_cost_per_element",
    "irs_min_elements",
    "irs_max_elements",
)
_PREFIXED = re.compile(r"(^|\.)irs[\W_]", re.IGNORECASE)


def read_controls(layer: Layer, ids: Objects) -> dict[str, Floats]:
    """Return each of `CONTROLS`, NaN where not given. `irs_allowed` is 1 or 0."""
    terms = read_site_terms(layer, ids, "irs_")
    allowed = read_field(layer, ids, FLAG, "irs_allowed")
    return {"irs_allowed": allowed} | {f"irs_{name}": values for name, values in terms.items()}


def check_spelling(layer: Layer, *, bare_too: bool = False) -> list[Notice]:
    """Refuse a near miss of an `irs_*` column, and warn of any other that we do not know."""
    known = {key(name): name for name in (*CONTROLS, "irs_material")}
    bare = layer.columns.find(*(name.removeprefix("irs_") for name in CONTROLS))
    understood = layer.columns.find(*known.values()) + (bare if bare_too else [])
    unknown = []
    for name in layer.columns.names:
        if name in understood:
            continue
        prefixed = bool(_PREFIXED.search(name))
        if near := difflib.get_close_matches(key(name), known, 1, 0.75 if prefixed else 0.9):
            raise InputError(
                f"{layer.name} has an unknown column {name!r:.60}. Did you mean {known[near[0]]}?"
            )
        if prefixed or name in bare:
            unknown.append(name)
    what = f"Columns of {layer.name} that are none of {', '.join(CONTROLS)}, and have no effect"
    return counted("unknown_columns", what, unknown, "warning")
