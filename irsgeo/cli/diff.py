"""The `diff` command."""

import json
from typing import Annotated

import typer

import irsgeo
from irsgeo.cli.printing import show


def diff(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A result folder, or its plan.json.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Another.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
) -> None:
    """Say what changed between two plans: links, panels and cost."""
    changes = irsgeo.diff(old, new)
    text = json.dumps(changes.to_dict(), indent=2) if as_json else str(changes)
    for line in text.split("\n"):
        show(line)
