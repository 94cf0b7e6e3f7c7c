"""Names that must differ: folders on any file system, and panels across a city."""

import unicodedata
from collections.abc import Container, Iterable
from itertools import count

from irsgeo.output.names import folder_name


def distinct_folders(names: Iterable[str]) -> list[str]:
    """Give each name a safe folder, also where a file system ignores case. The first is plain."""
    folders: dict[str, str] = {}
    repeats: dict[str, int] = {}
    for name in names:
        folder = stem = folder_name(name)
        while _folded(folder) in folders:
            repeats[_folded(stem)] = repeats.get(_folded(stem), 1) + 1
            folder = f"{stem}-{repeats[_folded(stem)]}"
        folders[_folded(folder)] = folder
    return list(folders.values())


def city_panel_id(district_folder: str, panel_id: str, taken: Container[str]) -> str:
    """Name a district's new panel. Existing panels may bear such names from an earlier batch."""
    name = f"{district_folder}/{panel_id}"
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _folded(folder: str) -> str:
    # Windows compares in upper case, macOS by folding, and some letters differ between the two.
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", folder).upper().casefold())
