"""The account of a layer's features: every one is either used, or counted with a reason."""

from collections import Counter

import numpy as np
import shapely

from irsgeo.arrays import Bools, Ints, Objects
from irsgeo.errors import InputError
from irsgeo.geometry.projection import MAX_RADIUS_M
from irsgeo.inputs.parsing.ids import listed
from irsgeo.inputs.parsing.layer import Layer
from irsgeo.notices import Level, Notice

REACH = f"{MAX_RADIUS_M / 1000:g} km"
_SKIPS: dict[str, tuple[str, Level]] = {
    "no_geometry": ("with no geometry", "warning"),
    "malformed_geometry": ("with malformed geometry", "warning"),
    "not_polygon": ("that are points or lines", "info"),
    "not_point": ("that are not points", "warning"),
    "tangled": ("that cross themselves too often to be repaired", "warning"),
    "no_area": ("with no area", "info"),
    "too_far": (f"more than {REACH} from the centre of the city", "warning"),
    "underground": ("that are underground", "info"),
    "not_building": ("tagged as no building, or as gone or planned", "info"),
    "indoors": ("that are rooms in a building", "info"),
    "untagged": ("tagged as land, roads or car parks, and not as buildings", "warning"),
    "duplicate": ("that repeat another's footprint", "info"),
    "not_allowed": ("whose irs_allowed says no", "info"),
}


class Tally:
    """Which of a layer's features are still in use, and why each of the others is not."""

    def __init__(self, layer: Layer, ids: Objects) -> None:
        self.layer, self.ids = layer, ids
        self.kept = np.ones(len(ids), dtype=bool)
        self.skipped: Counter[str] = Counter()
        self.notices: list[Notice] = []
        if layer.faults:
            cause = Counter(sorted(layer.faults.values())).most_common(1)[0][0]
            self.skip("malformed_geometry", np.array(list(layer.faults)), f" ({cause})")
        self.skip("no_geometry", shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes))

    def skip(self, code: str, which: Bools | Ints, detail: str = "") -> None:
        """Take features out of use, and count those that were not out already."""
        rows = np.arange(len(self.ids))[which]
        rows = np.unique(rows[self.kept[rows]])
        if len(rows):
            self.kept[rows] = False
            self.skipped[code] += len(rows)
            why, level = _SKIPS[code]
            what = f"Skipped features of {self.layer.name} {why}{detail}"
            self.notices += listed(code, what, self.ids[rows], level)

    def note(self, code: str, what: str, which: Bools | Ints, level: Level = "info") -> None:
        """Count those of some features that are in use."""
        self.notices += listed(code, what, self.ids[which][self.kept[which]], level)

    def require_some(self, what: str) -> None:
        """Refuse a file of which nothing is left, with the reasons."""
        if not self.kept.any():
            why = " ".join(
                notice.message.replace(f" of {self.layer.name}", "")
                for notice in self.notices
                if notice.code in self.skipped
            )
            raise InputError(f"{self.layer.name} has no {what}. {why or 'It has no features.'}")
