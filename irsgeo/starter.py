"""The bundled city, and a scenario on it for users to start from."""

import json
import os
import textwrap
from pathlib import Path

from irsgeo.errors import InputError
from irsgeo.output import write_files
from irsgeo.scenario import FORMAT_VERSION
from irsgeo.scenario.loading import SECTIONS

HELSINKI = Path(__file__).parent / "data" / "helsinki"
DEMO_SETTINGS = {
    "name": "helsinki",
    "buildings.path": HELSINKI / "buildings.geojson",
    "terminals.path": HELSINKI / "terminals.geojson",
}

_HEAD = f"""\
# An irsgeo scenario. Plan it with: irsgeo plan scenario.toml
# It starts on central Helsinki (© OpenStreetMap contributors, ODbL). Point the two paths at your
# own files; paths are relative to this one. The other settings show their default, or an
# example where there is none. Remove a # to change one.

format_version = {FORMAT_VERSION}
"""
_FILES = {"buildings.path": "buildings.geojson", "terminals.path": "terminals.geojson"}
_EXAMPLES: dict[str, object] = {
    "crs": "EPSG:3067",
    "layer": "my_layer",
    "id_column": "id",
    "height_column": "height",
    "height_unit": "m",
    "levels_column": "floors",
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
    "name_column": "name",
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
    lines = [_HEAD + f"name = {_toml(name or 'plan')}"]
    for section, settings in SECTIONS.items():
        lines += ["", f"[{section}]", f"## {settings.__doc__}"]
        for key, field in settings.model_fields.items():
            about = str(field.description).replace("`", "")
            lines += ["", *textwrap.wrap(about, 100, initial_indent="## ", subsequent_indent="## ")]
            if file := _FILES.get(f"{section}.{key}"):
                lines.append(f"{key} = {_toml(file)}")
            elif key == "sweep":
                lines += ["# [batch.sweep]", '# "radio.duplex" = ["full", "half"]']
            else:
                example = _EXAMPLES.get(key.removeprefix("exclude_").removeprefix("links_"))
                lines.append(
                    f"# {key} = {_toml(example if field.default is None else field.default)}"
                )
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # These few kinds of value read the same in both.
