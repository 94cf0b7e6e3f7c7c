"""The `inspect` command."""

import json
from typing import Annotated

import typer

from irsgeo.cli.file_flags import Files, only_file, with_file_flags
from irsgeo.cli.options import Settings, scenario_from
from irsgeo.cli.printing import show


@with_file_flags
def inspect(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE]", help="A building file, or a scenario.", show_default=False
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    *,
    files: Files,
    settings: Settings = None,
) -> None:
    """Say how each input file is read."""
    from irsgeo.inputs.inventory import take_inventory

    if file is not None and not file.lower().endswith(".toml"):
        buildings = only_file("buildings", [file, str(files.get("buildings.path", file))])
        file, files = None, files | {"buildings.path": buildings}
    inventory = take_inventory(scenario_from(file, settings, files))
    text = json.dumps(inventory.to_dict(), indent=2) if as_json else str(inventory)
    for line in text.split("\n"):
        show(line)
