"""The arguments that commands share, and the scenario and folder that they name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from irsgeo.output.names import folder_name

if TYPE_CHECKING:
    from irsgeo.scenario import Scenario

# Files stay text until they are read, because a Path would turn a URL into a puzzling name.
ScenarioFile = Annotated[
    str | None,
    typer.Argument(metavar="[SCENARIO]", help="A TOML file of settings.", show_default=False),
]
Buildings = Annotated[
    str | None, typer.Option(metavar="FILE", help="The footprints, such as a GeoJSON file.")
]
Terminals = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="The links' ends: two points, lines, or paired points."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where results go. By default, maps/<name>.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting. Repeat for more."),
]


def scenario_from(
    file: str | None,
    settings: list[str] | None,
    buildings: str | None = None,
    terminals: str | None = None,
    base: dict[str, Any] | None = None,
) -> "Scenario":
    """Load the scenario that a command's arguments describe."""
    from irsgeo.scenario.loading import load_scenario, parse_override

    given = {"buildings.path": buildings, "terminals.path": terminals}
    if file is None and buildings:
        given["name"] = Path(buildings).name.partition(".")[0] or None
    overrides = {key: value for key, value in given.items() if value is not None}
    return load_scenario(file, (base or {}) | overrides | dict(map(parse_override, settings or [])))


def folder_for(out: Path | None, name: str) -> Path:
    """Return where results go."""
    return out or Path("maps") / folder_name(name)
