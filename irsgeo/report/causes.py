"""Unserved links, grouped by their kind of cause and by what would help."""

from collections import defaultdict
from typing import Any

from irsgeo.results import PlanResult


def unserved_groups(plan: PlanResult) -> list[dict[str, Any]]:
    """Return each cause with its links, as rows of `links`, by remedy. The largest come first."""
    groups: dict[tuple[str, str], dict[tuple[str, ...], list[int]]] = defaultdict(dict)
    for row, (link, status) in enumerate(zip(plan.links["id"], plan.links["status"], strict=True)):
        if cause := plan._backdrop.causes.get(link):
            groups[status, cause.words].setdefault(cause.remedies, []).append(row)
    return [
        {
            "status": status,
            "cause": cause,
            "parts": [
                {"remedies": remedies, "rows": parts[remedies]}
                for remedies in sorted(parts, key=lambda some: (not some, -len(parts[some])))
            ],
        }
        for (status, cause), parts in sorted(
            groups.items(), key=lambda group: -sum(map(len, group[1].values()))
        )
    ]
