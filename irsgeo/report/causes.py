"""Unserved links, grouped by their kind of cause and by what would help."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

# A reason's numbers and names differ from link to link, so its kind is told by its fixed words.
# In each table, the first that matches counts.
_LINE_FAULTS = {
    r"^A hill rises": "A hill is in the way.",
    r"^Its line is clear.*? too weak\. It loses \S+ dB in \S+ m of trees": "Trees weaken the line.",
    r"^Its line is clear": "The line is clear, but too weak.",
    r"^Its line clears an obstacle": "The line grazes an obstacle.",
}
_CAUSES = {
    r"but (only \S+ of )?budget\.": "A panel would do, but the budget does not reach.",
    r"not among the panels given": "A panel would do, but it is not among those given.",
    r"would serve it, for": "A panel would do, but the solver did not choose it.",
    r"could serve it already carry": "The facades that would do already carry other panels.",
    r"The best site, ": "The largest panel at the best site is too weak.",
    r"With each path blocked": "There are too few separate paths to allow for blockage.",
    r"Its panels give an outage": "The panels in reach miss the target.",
    r"It wants more than": "The rate wanted is more than the channel carries.",
    r"No site is in sight of both": "No place for a panel is in sight of both ends.",
    r"No hub can be used": "No hub can be used.",
    r"more than two hops of": "The ends are more than two hops apart.",
    r"is off the terrain's raster": "An end is off the terrain's raster.",
    r"too long a hop|a hop of \S+ m or more": "The places that both ends see are too far away.",
    r"a terminal (right beside|within)": "The places that both ends see are too near to one.",
    r"a terminal behind the panel": "A panel that both ends see would face away from one.",
    r"glancing an angle|from the panel's normal": "The walls that both ends see are too oblique.",
    r"no room for the smallest|sliver of wall|sites\.min_wall_m is|no allowed size": (
        "The walls that both ends see have no room for a panel."
    ),
    r"no permission": "No panel is permitted where both ends would see it.",
    r"an existing panel in the way": "An existing panel takes the place that both ends see.",
    r"in the way of a hop|a hop that (grazes|clears)": "The way to a panel is blocked or tight.",
}
_BY_STATUS = {
    "not_selected": "A panel would do, but the plan leaves it out.",
    "below_target": "The signal is too weak.",
    "no_common_facade": "No place for a panel suits both ends.",
    "terminal_indoors": "An end is inside a building.",
    "outside_data": "An end is outside the building data.",
}
_REMEDY = re.compile(r" With (\w+\.\w+ = .*?), a (?:bare wall|panel) [wc]ould serve it")


def cause_of(status: str, reason: str) -> str:
    """Return the kind of a reason, in a sentence or two with no number and no name."""
    line, cause = (
        next((words for sign, words in table.items() if re.search(sign, reason)), "")
        for table in (_LINE_FAULTS, _CAUSES)
    )
    return f"{line} {cause or _BY_STATUS[status]}".strip()


def remedies_of(reason: str) -> tuple[str, ...]:
    """Return the settings that a reason names, each of which could serve the link."""
    return tuple(one for found in _REMEDY.findall(reason) for one in found.split(", or "))


def unserved_groups(links: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each cause with its links, as rows of `links`, by remedy. The largest come first."""
    groups: dict[tuple[str, str], dict[tuple[str, ...], list[int]]] = defaultdict(dict)
    for row, (status, reason) in enumerate(zip(links["status"], links["reason"], strict=True)):
        if status in _BY_STATUS:
            groups[status, cause_of(status, reason)].setdefault(remedies_of(reason), []).append(row)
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
