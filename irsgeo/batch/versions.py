"""Whether a worker can read the jobs that it is sent."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import version

# A job is a pickle of these packages' objects. So many parts of each version must be the same.
_PARTS = {
    "Python": 2,
    "pandas": 2,
    "geopandas": 2,
    "numpy": 1,
    "shapely": 1,
    "pyproj": 1,
    "pyarrow": 0,
}


@cache
def versions() -> dict[str, str]:
    """Return the version of each package that a job is made of."""
    loaded = {name: import_module(name).__version__ for name in _PARTS if name != "Python"}
    return {"irsgeo": version("irsgeo"), "Python": platform.python_version(), **loaded}


def mismatch(sender: Mapping[str, str], *, exactly: bool = False) -> str:
    """Name the packages that are too different on this worker, if there are any."""
    ours = versions()

    def differs(name: str) -> bool:
        parts = None if exactly else _PARTS.get(name)
        return ours[name].split(".")[:parts] != sender.get(name, "").split(".")[:parts]

    if not (names := list(filter(differs, ours))):
        return ""
    here, there = (", ".join(f"{n} {one.get(n)}" for n in names) for one in (ours, sender))
    return (
        f"The worker has {here}, and the batch was started with {there}. "
        "Install the same versions everywhere."
    )
