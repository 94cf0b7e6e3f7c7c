"""The bundled city, and a scenario on it for users to start from."""

import os
import textwrap
from pathlib import Path

from irsgeo.errors import InputError
from irsgeo.output import write_files
from irsgeo.scenario import FORMAT_VERSION
from irsgeo.scenario.loading import SECTIONS, as_toml
from irsgeo.scenario.radio import EndRadio

HELSINKI = Path(__file__).parent / "data" / "helsinki"
# Choices that no default can make for users of earlier releases, and that a new plan should.
RECOMMENDED: dict[str, object] = {
    "walls.rely": True,
    "sites.heights_m": [4, 8, 12, 16, 20, 24],
    "sites.turns_deg": [0, -30, 30],
    "sites.min_clearance_m": 0.5,
    "panels.turn_cost": 150,
}
_FILES = {f"{name}.path": f"{name}.geojson" for name in ("buildings", "terminals", "trees")}
DEMO_SETTINGS = {"name": "helsinki", **RECOMMENDED} | {
    key: HELSINKI / name for key, name in _FILES.items()
}
COVERAGE_SETTINGS = {
    "name": "helsinki-streets",
    "hubs.path": HELSINKI / "hubs.csv",
    "area.path": HELSINKI / "streets.geojson",
    "sites.forbid": {"building": ["cathedral", "church", "ship"]},
    "budget.max_cost": 40_000,
    "solve.gap": 0.01,
}

_HEAD = f"""\
# An irsgeo scenario. Plan it with: irsgeo plan scenario.toml
# It starts on central Helsinki (© OpenStreetMap contributors, ODbL). Point the paths of the
# buildings, terminals and trees at your own files, or remove that of the trees. Paths are relative
# to this file. The other lines without a # are the settings that we recommend. Those with a # show
# their default, or else are marked as an example. Remove the # to change one.

format_version = {FORMAT_VERSION}
"""
_EXAMPLES: dict[str, object] = {
    "crs": "EPSG:3067",
    "layer": "my_layer",
    "height_unit": "m",
    "height_is_elevation": True,
    "credit": "© My city",
    "links": "links.csv",
    "path": "sites.geojson",
    "exclude": "exclusions.geojson",
    "li_omega": 1e-9,
    "li_nu": 0.75,
    "existing": "existing.geojson",
    "max_panels": 20,
    "max_total_elements": 30_000,
    "max_cost": 40_000,
    "basemap": "OpenStreetMap.Mapnik",
    "basemap_credit": "© My tiles",
    "districts": "districts.geojson",
    "encoding": "utf-8",
    "unit": "m",
    "surface": "dsm.tif",
    "canopy": "canopy.tif",
    "terrain.path": "dem.tif",
    "hubs.path": "cells.csv",
    "area.path": "streets.geojson",
    "loss_db_per_m": 1.0,
    "radio": "sector",
    "indoors": "roof",
    "bandwidth_mhz": 400,
    "k_factor_db": 10,
    "rate_mbps": 100,
    "currency": "EUR",
}
_TABLES = {
    "sweep": ["# [batch.sweep]", '# "radio.duplex" = ["full", "half"]'],
    "forbid": ['# forbid = { building = ["church", "kiosk"] }'],
    "products": ['# products = [{ name = "Tile 32", rows = 32, columns = 32, cost = 900 }]'],
    "radios": [
        "# [radios.sector]",
        "# eirp_dbm = 55",
        "# antenna_gain_dbi = 24",
        "# noise_figure_db = 7",
    ],
}


def init_scenario(folder: str | os.PathLike[str]) -> Path:
    """Write a commented scenario that runs, with its city, and return the scenario's path.

    Raises:
        InputError: One of the files is there already. Nothing is replaced.
    """
    folder = Path(folder)
    files = {name: (HELSINKI / name).read_bytes() for name in _FILES.values()}
    files["scenario.toml"] = _commented_scenario(folder.resolve().name).encode(errors="replace")
    for name in reversed(files):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists already. Choose another folder.")
    return write_files(folder, files)[-1]


def _commented_scenario(name: str) -> str:
    lines = [_HEAD + f"name = {as_toml(name or 'plan')}"]
    for section, settings in SECTIONS.items():
        lines += ["", f"[{section}]", f"## {settings.__doc__}"]
        for key, field in settings.model_fields.items():
            about = str(field.description).replace("`", "")
            lines += ["", *textwrap.wrap(about, 100, initial_indent="## ", subsequent_indent="## ")]
            if chosen := (_FILES | RECOMMENDED).get(f"{section}.{key}"):
                lines.append(f"{key} = {as_toml(chosen)}")
            elif key not in _TABLES:
                value = _example(section, key) if field.default is None else field.default
                lines.append(
                    f"# {key} = {as_toml(value)}" + "  # an example" * (field.default is None)
                )
            else:
                lines += _TABLES[key]
    return "\n".join([*lines, "", f"## {EndRadio.__doc__}", *_TABLES["radios"]]) + "\n"


def _example(section: str, key: str) -> object:
    if key.endswith("_column"):
        return key.removesuffix("_column")
    general = key.removeprefix("exclude_").removeprefix("links_")
    return _EXAMPLES.get(f"{section}.{key}", _EXAMPLES.get(general))
