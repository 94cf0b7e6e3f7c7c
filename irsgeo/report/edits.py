"""Planners move panels in a plan's own panels.geojson. A new plan must not destroy that work."""

import itertools
import json
from pathlib import Path
from typing import Any


def edited_panels(folder: Path) -> dict[str, bytes]:
    """Return `panels.geojson` under a free name, if it no longer agrees with its `plan.json`."""
    try:
        content = (folder / "panels.geojson").read_bytes()
    except OSError:
        return {}
    if _is_as_planned(content, folder / "plan.json"):
        return {}
    numbered = (f"panels.edited-{number}.geojson" for number in itertools.count(2))
    names = itertools.chain(["panels.edited.geojson"], numbered)
    return {next(name for name in names if not (folder / name).exists()): content}


def _is_as_planned(content: bytes, plan: Path) -> bool:
    try:
        planned: list[dict[str, Any]] = json.loads(plan.read_bytes())["panels"]
        found = [
            (one["properties"], one["geometry"]["coordinates"])
            for one in json.loads(content)["features"]
        ]
        return found == [(panel, [panel["lon"], panel["lat"]]) for panel in planned]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False
