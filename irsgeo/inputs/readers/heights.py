"""Buildings' heights: the height column, else the storeys, else the default."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from irsgeo.arrays import Bools, Floats, Objects
from irsgeo.errors import InputError
from irsgeo.inputs.parsing.columns import Columns
from irsgeo.inputs.parsing.fields import unit_of
from irsgeo.inputs.parsing.headers import split
from irsgeo.inputs.parsing.limits import MAX_HEIGHT_M, MAX_LEVELS
from irsgeo.inputs.parsing.meanings import BUILDING_HEIGHT
from irsgeo.inputs.parsing.values import UNIT_M, as_levels, as_metres, as_number, is_blank
from irsgeo.inputs.readers.elevations import ELEVATIONS_M, are_elevations
from irsgeo.scenario.surroundings import BuildingSettings

HEIGHT_COLUMNS = (
    *("height", "height_m", "building:height", "building_height_m", "bldg_height", "bld_height"),
    *("measuredHeight", "hauteur", "höhe", "hoehe", "gebäudehöhe", "hoogte", "altura", "altezza"),
    *("hgt_agl", "hgt_median_m", "height_agl", "height_metres", "height_meters", "render_height"),
    *("heightroof", "height_roof", "height_ft", "height_feet", "building_height_ft", "est_height"),
    *("heightAboveGround", "height_above_ground_m"),
)
LEVELS_COLUMNS = (
    *("building:levels", "levels", "num_floors", "floors", "floor", "storeys", "stories"),
    *("storeysAboveGround", "num_stories", "num_storeys", "num_levels", "number_of_floors"),
    *("floor_count", "nombre_d_etages", "nb_etages", "etages", "geschosse"),
    *("numberOfFloorsAboveGround", "floors_above_ground", "number_of_storeys"),
)
_BASE_HEIGHTS = ("min_height", "min_height_m", "building:min_height", "render_min_height")
_BASE_LEVELS = ("building:min_level", "min_level", "min_floor")
_STATISTICS = ("max_height", "avg_height", "mean_height", "median_height", "average_height")
# No town floats, so this many buildings that are nearly all raised are none.
_A_TOWN = 20
_LIST_OF_NUMBERS = re.compile(r"""[\[({][\d\s.,;'"m]*[\])}]|\d+(, ?\d+){2,}|\d+(, \d+)+""")


@dataclass(frozen=True)
class Heights:
    """Each feature's height, and where it came from.

    Attributes:
        source: `height`, `levels` or `default`.
        column: The column that gave the height; empty for a default.
        levels: The storeys, NaN where unknown, whether they were used or not.
        unreadable: Where a value was written that is no height or count, and no usual blank.
        doubtful_floor: Where the column of the lowest wall could be in metres or in storeys.
        ground_m: The elevation in `buildings.ground_column`, or NaN.
        elevations: The columns that held the roofs' elevations, so that the ground was taken off.
        unsure: The columns that could as well be heights as elevations.
        no_storeys: Where the storeys are given as 0.
        statistics: The columns like `MIN_HEIGHT` that were not taken as the underside.
    """

    height_m: Floats
    min_height_m: Floats
    source: Objects
    column: Objects
    levels: Floats
    unreadable: Bools
    doubtful_floor: Bools
    ground_m: Floats
    elevations: tuple[str, ...]
    unsure: tuple[str, ...]
    no_storeys: Bools
    statistics: tuple[str, ...]


def height_unit(column: str, settings: BuildingSettings) -> str:
    """Return the unit of a column's bare numbers."""
    return settings.height_unit or unit_of(column)


def read_heights(columns: Columns, settings: BuildingSettings, is_part: Bools) -> Heights:
    """Work out every feature's height."""

    def metres(name: str) -> Callable[[Any], float]:
        return partial(_as_height_m, unit_m=UNIT_M[height_unit(name, settings)])

    heights = _chosen(columns, settings.height_column, "height_column", HEIGHT_COLUMNS)
    heights = heights or [
        one for one in columns.meaning(BUILDING_HEIGHT) if not split(one).namespace
    ]
    storeys = _chosen(columns, settings.levels_column, "levels_column", LEVELS_COLUMNS)
    if settings.levels_column and not settings.height_column:
        heights = [name for name in heights if name not in storeys]
    ground_m = _ground(columns, settings, heights)
    verdicts = {
        name: are_elevations(name, columns.numbers(name, metres(name)), ground_m)
        if settings.height_is_elevation is None
        else (settings.height_is_elevation, True)
        for name in (heights if settings.ground_column else ())
    }
    datums = {name: ground_m for name, (is_elevation, _) in verdicts.items() if is_elevation}
    stated_m, height_column, bad_height = _first(columns, heights, metres, MAX_HEIGHT_M, datums)
    levels, levels_column, bad_levels = _first(columns, storeys, lambda _: _as_storeys, MAX_LEVELS)
    statistics = _floor_statistics(columns, is_part)
    bases = [one for one in columns.find(*_BASE_HEIGHTS) if one not in (*statistics, *heights)]
    base_m, in_m, _ = _first(columns, bases, metres, MAX_HEIGHT_M)
    base_level, in_levels, _ = _first(
        columns, columns.find(*_BASE_LEVELS), lambda _: as_levels, MAX_LEVELS
    )

    stated, counted = ~np.isnan(stated_m), ~np.isnan(levels)
    guess_m = np.where(counted, levels * settings.level_height_m, settings.default_height_m)
    # A Shapefile cuts both kinds of name to `building_m`. Storeys give the higher, safer floor.
    storeys_m, doubtful = base_level * settings.level_height_m, (in_m == in_levels) & (in_m != "")
    as_storeys = np.isnan(base_m) | (doubtful & (storeys_m < np.where(stated, stated_m, guess_m)))
    base_m = np.nan_to_num(np.where(as_storeys, storeys_m, base_m))
    # A guess must not put a raised part's roof under its floor.
    guess_m = np.where(guess_m > base_m, guess_m, base_m + settings.level_height_m)
    sources = np.array(["height", "levels", "default"], dtype=object)
    return Heights(
        height_m=np.where(stated, stated_m, guess_m),
        min_height_m=base_m,
        source=sources[np.select([stated, counted], [0, 1], 2)],
        column=np.where(stated, height_column, levels_column),
        levels=levels,
        unreadable=~stated & (bad_height | (bad_levels & ~counted)),
        doubtful_floor=doubtful,
        ground_m=ground_m,
        elevations=tuple(datums),
        unsure=tuple(name for name, (_, is_sure) in verdicts.items() if not is_sure),
        no_storeys=columns.has_word(storeys, ["0", "0.0"]),
        statistics=tuple(statistics),
    )


def _as_storeys(value: Any) -> float:
    return as_levels(_unlisted(value))


def _as_height_m(value: Any, unit_m: float) -> float:
    return as_metres(_unlisted(value), unit_m)


def _unlisted(value: Any) -> Any:
    """Write the lists that merged features leave, `['1', '2']` or `4,5,6`, as `4;5;6`."""
    if type(value) is str and len(value) < 200 and _LIST_OF_NUMBERS.fullmatch(value):
        return ";".join(f"{as_number(one):g}" for one in re.findall(r"[\d.]+", value))
    return value


def _floor_statistics(columns: Columns, is_part: Bools) -> list[str]:
    """Return the columns like `MIN_HEIGHT` that hold the roof's lowest point, not the underside."""
    found = []
    for name in columns.find("min_height", "min_height_m"):
        raised = (columns.numbers(name, as_metres) > 0)[~is_part]
        # OpenStreetMap's `maxheight` is a clearance, and no statistic.
        others = [one for one in columns.find(*_STATISTICS) if not one.endswith("maxheight")]
        least = 0.5 if others else 0.9 if len(raised) >= _A_TOWN else 1
        if len(raised) and raised.mean() > least:
            found.append(name)
    return found


def _ground(columns: Columns, settings: BuildingSettings, heights: list[str]) -> Floats:
    """Return the ground's elevations. Bare numbers are in the unit of the heights."""
    if settings.ground_column is None:
        if settings.height_is_elevation:
            raise InputError("buildings.height_is_elevation needs buildings.ground_column. Set it.")
        return np.full(columns.size, np.nan)
    name = columns.named(settings.ground_column, "buildings.ground_column")[0]
    says_unit = unit_of(name) == "ft" or re.search(r"[\W_]m\W?$", name, re.IGNORECASE)
    unit = unit_of(name) if says_unit else height_unit(next(iter(heights), name), settings)
    ground_m = columns.numbers(name, partial(as_metres, unit_m=UNIT_M[unit]))
    low, high = ELEVATIONS_M
    marked = np.isin(np.round(ground_m / UNIT_M[unit]), (-999, 9999))
    return np.where((ground_m >= low) & (ground_m <= high) & ~marked, ground_m, np.nan)


def _chosen(
    columns: Columns, given: str | None, setting: str, aliases: tuple[str, ...]
) -> list[str]:
    return columns.named(given, f"buildings.{setting}") if given else columns.find(*aliases)


def _first(
    columns: Columns,
    names: list[str],
    parser: Callable[[str], Callable[[Any], float]],
    highest: float,
    datums: Mapping[str, Floats] | None = None,
) -> tuple[Floats, Objects, Bools]:
    """Return each row's first usable number, its column, and whether any value was unreadable."""
    merged = np.full(columns.size, np.nan)
    column = np.full(columns.size, "", dtype=object)
    unreadable = np.zeros(columns.size, dtype=bool)
    for name in names:
        values = columns.values(name)
        numbers = columns.numbers(name, parser(name))
        if datums and name in datums:
            numbers = np.round(numbers - datums[name], 6)
        usable = np.isnan(merged) & (numbers > 0) & (numbers <= highest)
        merged[usable], column[usable] = numbers[usable], name
        odd = np.flatnonzero(~(numbers <= highest) & np.not_equal(values, np.array(None)))
        unreadable[odd] |= np.array([not is_blank(value) for value in values[odd]], dtype=bool)
    return merged, column, unreadable
