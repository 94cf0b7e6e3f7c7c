"""The rasters of a plan: the ground, a surface model and a canopy."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from irsgeo.arrays import Floats
from irsgeo.errors import InputError
from irsgeo.geometry.ground.grid import Bounds
from irsgeo.geometry.ground.raster import Raster
from irsgeo.geometry.projection import LocalFrame
from irsgeo.inputs.rasters.above_ground import as_heights
from irsgeo.inputs.rasters.holes import fill_holes
from irsgeo.inputs.rasters.mosaic import Mosaic, read_mosaic, wrong_place
from irsgeo.inputs.rasters.placing import Area
from irsgeo.notices import Notice
from irsgeo.scenario.surroundings import TerrainSettings

# For each raster: the widest cell that suits a street, and what a wider one misses.
_COARSEST = {
    "ground": (16.0, "It misses banks and cuttings, and may count roofs and trees as ground."),
    "surface": (5.5, "It mixes roofs with streets, so heights come out low."),
    "canopy": (5.5, "It cannot show single trees, or the gaps between them."),
}
_TALLEST_TREE_M = 120


@dataclass(frozen=True)
class RasterSummary:
    """How one raster was read. The range is that of its window, above ground if it is no ground."""

    file: str
    format: str
    crs: str
    holds: str
    cell_m: float
    columns: int
    rows: int
    lowest_m: float
    highest_m: float
    filled_cells: int
    unknown_cells: int

    def __str__(self) -> str:
        counts = {"filled": self.filled_cells, "unknown": self.unknown_cells}
        return (
            f"{self.file}: {self.format} of {self.holds} in {self.crs}, {self.columns:,} × "
            f"{self.rows:,} cells of {self.cell_m:.3g} m, {self.lowest_m:.0f} to "
            f"{self.highest_m:.0f} m"
        ) + "".join(f", {count:,} {what}" for what, count in counts.items() if count)


@dataclass(frozen=True)
class Terrain:
    """The rasters that a scenario names, cut to a plan's area. `str()` gives a line for each.

    Attributes:
        ground: Elevations, with holes filled.
        surface: The heights above the ground of all that stands on it.
        canopy: The heights of trees above the ground.
        notices: What was filled or assumed.
        files: Every file that was read.
        summaries: How each of the three was read.
    """

    ground: Raster | None = None
    surface: Raster | None = None
    canopy: Raster | None = None
    notices: tuple[Notice, ...] = ()
    files: tuple[Path, ...] = ()
    summaries: Mapping[str, RasterSummary] = field(default_factory=dict)

    def describe(self) -> dict[str, dict[str, Any]]:
        """Return the summaries as plain values, for JSON."""
        return {what: asdict(summary) for what, summary in self.summaries.items()}

    def __str__(self) -> str:
        return "\n".join(f"{what.title()}: {one}" for what, one in self.summaries.items())


def read_terrain(
    settings: TerrainSettings, frame: LocalFrame, bounds_m: Bounds, used_m: Floats
) -> Terrain:
    """Read the rasters within `bounds_m`. `used_m` holds x and y of the terminals, if any.

    Raises:
        InputError: A raster cannot be read, is too large, or is of another place.
    """
    area, used_m = Area(frame, bounds_m), np.reshape(used_m, (-1, 2))
    rasters: dict[str, Raster] = {}
    summaries, notices, files = {}, list[Notice](), list[Path]()
    for what, key in (("ground", "path"), ("surface", "surface"), ("canopy", "canopy")):
        if (given := getattr(settings, key)) is None:
            continue
        try:
            paths = [given] if isinstance(given, Path) else given
            mosaic = read_mosaic(paths, f"terrain.{key}", area, settings)
            raster, is_elevations, filled = mosaic.raster, True, 0
            if what == "ground":
                filled, said = _repair(mosaic, area, used_m)
            else:
                is_elevations, said = as_heights(raster, rasters.get("ground"), mosaic.name, what)
                said += _drop_giants(raster, mosaic.name) if what == "canopy" else []
                said += _beyond(raster, mosaic.name, what, used_m)
        except MemoryError:
            raise InputError(f"terrain.{key} does not fit in memory. Use coarser cells.") from None
        rasters[what], summaries[what] = raster, _summary(mosaic, is_elevations, filled)
        notices += [*mosaic.notices, *said, *_coarseness(raster, mosaic.name, what)]
        files += mosaic.files
    return Terrain(
        **rasters, notices=tuple(notices), files=tuple(dict.fromkeys(files)), summaries=summaries
    )


def _repair(mosaic: Mosaic, area: Area, used_m: Floats) -> tuple[int, list[Notice]]:
    """Fill the ground's holes, and check that the terminals stand on it."""
    ground, name = mosaic.raster, mosaic.name
    was_known = np.isfinite(ground.at(*used_m.T))
    filled = fill_holes(ground)
    known = np.isfinite(ground.at(*used_m.T))
    if len(known) and not known.any():
        raise wrong_place(name, f"{mosaic.whereabouts}, and has no terminal on its data", area)
    notices = []
    if filled:
        guessed = int(np.count_nonzero(known & ~was_known))
        message = f"{name} has holes. Cells filled from the ground around them: {filled:,}."
        message += f" Terminals that stand on them: {guessed:,}." if guessed else ""
        is_serious = guessed or filled > 0.01 * ground.values.size
        notices.append(Notice("terrain_holes", message, "warning" if is_serious else "info"))
    if not known.all():
        message = (
            f"{name} has no ground under {np.count_nonzero(~known):,} of {len(known):,} terminals, "
            "which are beyond its rim or in a blank part. Add the tiles that cover them."
        )
        notices.append(Notice("ground_outside", message, "warning"))
    if blank := np.count_nonzero(np.isnan(ground.values)):
        message = (
            f"{name} has no data in {blank:,} cells that are too open to fill. They count as "
            "beyond its rim, where the ground blocks no path."
        )
        notices.append(Notice("terrain_blank", message))
    return filled, notices


def _drop_giants(canopy: Raster, name: str) -> list[Notice]:
    """Blank what is taller than any tree, such as an undeclared 255 for no data."""
    giant = canopy.values > _TALLEST_TREE_M
    canopy.values[giant] = np.nan
    message = f"Cells of {name} above {_TALLEST_TREE_M} m, taken as no data: {giant.sum():,}."
    return [Notice("canopy_too_tall", message, "warning")] if giant.any() else []


def _beyond(raster: Raster, name: str, what: str, used_m: Floats) -> list[Notice]:
    """Warn of terminals beyond a raster's rim. Blank cells within it are just empty."""
    count = np.count_nonzero(~raster.holds(*used_m.T))
    lost = "no tree is known" if what == "canopy" else "it gives no building a height"
    message = f"{count:,} of {len(used_m):,} terminals are beyond the rim of {name}, where {lost}."
    return [Notice(f"{what}_outside", message, "warning")] if count else []


def _coarseness(raster: Raster, name: str, what: str) -> list[Notice]:
    coarsest_m, missed = _COARSEST[what]
    message = f"{name} has cells of {raster.cell_m:,.0f} m, too coarse for a street. {missed}"
    return [Notice(f"{what}_coarse", message, "warning")] if raster.cell_m > coarsest_m else []


def _summary(mosaic: Mosaic, is_elevations: bool, filled: int) -> RasterSummary:
    values = mosaic.raster.values
    return RasterSummary(
        file=mosaic.name,
        format=mosaic.format,
        crs=mosaic.crs,
        holds="elevations" if is_elevations else "heights",
        cell_m=round(mosaic.raster.cell_m, 3),
        columns=values.shape[1],
        rows=values.shape[0],
        lowest_m=round(float(np.fmin.reduce(values, axis=None)), 2),
        highest_m=round(float(np.fmax.reduce(values, axis=None)), 2),
        filled_cells=filled,
        unknown_cells=int(np.count_nonzero(np.isnan(values))),
    )
