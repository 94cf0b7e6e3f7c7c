"""An address lies inside its building. This finds its antenna a spot on the roof or a wall."""

from dataclasses import replace

import numpy as np

from irsgeo.arrays import Floats, Ints, count_before, expand_ranges, first_in_group, matches
from irsgeo.geometry.buildings.sites import PARTY_GAP_M
from irsgeo.inputs.records import Inputs
from irsgeo.notices import Notice, counted
from irsgeo.planning.paths.built_paths import paths_through
from irsgeo.planning.paths.free_paths import with_free_paths
from irsgeo.planning.paths.survey import SpotTrials, survey_free_paths, survey_sites, with_lines
from irsgeo.planning.paths.tracer import Tracer
from irsgeo.planning.scene.demands import ANY_HUB, Demands
from irsgeo.planning.scene.terminals import Terminals, indoor_mount
from irsgeo.progress import Progress, silent
from irsgeo.radio.link_budget import array_gain_db
from irsgeo.radio.shares import TARGET_TOLERANCE
from irsgeo.scenario.loading import with_overrides

SPOT_SPACING_M = 4.0
HIGHEST_HINTED_M = 40
FEWEST_SPOTS, MOST_SPOTS = 8, 24
# A roof's mast stands this far inside the edge, and a wall's bracket this far outside it.
_OFFSET_M = 0.1
_UNDER_EAVES_M = 0.3
# A spot's score is its spare decibels, plus one of these. They keep the kinds of path apart.
_FREE, _EXISTING, _PANEL, _WEAK = 3e4, 2.5e4, 2e4, 1e4


def place_addresses(
    inputs: Inputs, tracer: Tracer, demands: Demands, progress: Progress, known: SpotTrials | None
) -> tuple[Tracer, list[Notice], SpotTrials | None]:
    """Give each indoor terminal the best spot for a path with no panel, else for a panel."""
    mount, terminals = indoor_mount(inputs, tracer.scenario), tracer.terminals
    indoors = np.flatnonzero(
        (terminals.status == "terminal_indoors") & (terminals.kind == "terminal")
    )
    if mount == "refuse" or len(indoors) == 0:
        return tracer, [], None
    progress("Placing antennas on their buildings", 0, 0)
    owner, spots = _spots(tracer, indoors, mount)
    # Each starts nearest its address. The `b` ends then choose, and after them the `a` ends.
    aside_m = np.hypot(spots.x_m - terminals.x_m[owner], spots.y_m - terminals.y_m[owner])
    chosen = first_in_group(owner, aside_m)
    terminals = terminals.put(owner[chosen], spots[chosen])
    for is_first, choosing in ((True, np.setdiff1d(demands.b, demands.a)), (False, demands.a)):
        if len(rows := np.flatnonzero(np.isin(owner, choosing))):
            trial = replace(tracer, terminals=terminals.join(spots[rows]))
            trials = (is_first and known) or _try_spots(inputs, trial, demands, owner[rows])
            known, score = trials if is_first else known, _scores(trials, trial, len(rows))
            chosen = rows[first_in_group(owner[rows], -score.round(6), aside_m[rows])]
            terminals = terminals.put(owner[chosen], spots[chosen])
    what = (
        f"Terminals inside a building whose antenna was put on its {mount}, at the best of a few "
        "spots (the plan is optimal for these spots)"
    )
    placed = sorted(terminals.id[np.unique(owner)])
    return replace(tracer, terminals=terminals), counted("address_placed", what, placed), known


def _spots(tracer: Tracer, indoors: Ints, mount: str) -> tuple[Ints, Terminals]:
    """Spread spots evenly round the buildings that hold each terminal, and keep the open ones."""
    city, held = tracer.scene.city, tracer.terminals[indoors]
    # A tower and its podium both hold an address.
    point, holder = city.tree.query(held.points, "dwithin", distance=0.01)
    holds = (held.z_m[point] < city.roof_m[holder]) & (city.has_walls[holder] | (mount == "roof"))
    order = np.flatnonzero(holds)[np.lexsort((holder[holds], point[holds]))]
    indoors, held = indoors[point[order]], replace(held[point[order]], holder=holder[order])
    owner, wall = city.walls.of(held.holder)
    length_m = city.walls.length_m[wall]
    around_m = np.bincount(owner, length_m)
    # Many spots of a terraced house fall on party walls, so more are tried than are kept.
    step_m = np.minimum(SPOT_SPACING_M, around_m / (2 * FEWEST_SPOTS))[owner]
    row, number = expand_ranges(
        np.zeros_like(wall), np.rint(length_m / step_m + 0.25).astype(np.int64)
    )
    along_m = (number + 0.5) * (length_m[row] / np.bincount(row)[row])
    owner, wall = owner[row], wall[row]

    x_m, y_m = city.walls.point(wall, along_m, _OFFSET_M if mount == "wall" else -_OFFSET_M)
    ground_m, roof_m = city.ground_at(x_m, y_m), city.roof_m[held.holder[owner]]
    z_m = roof_m + tracer.scenario.terminals.above_roof_m
    if mount == "wall":
        z_m = np.maximum(ground_m + held.height_m[owner], city.floor_m[held.holder[owner]])
        z_m = np.minimum(z_m, roof_m - _UNDER_EAVES_M)
    is_open = (z_m >= ground_m) & (city.holder(x_m, y_m, z_m) < 0)
    if mount == "wall":
        is_open &= city.holder(*city.walls.point(wall, along_m, PARTY_GAP_M), z_m) < 0
    kept = np.flatnonzero(is_open)
    address = indoors[owner[kept]]
    thinning = np.minimum(MOST_SPOTS / np.bincount(address)[address], 1)
    number = count_before(address)
    kept = kept[np.floor(number * thinning) > np.floor((number - 1) * thinning)]

    (lon, lat), empty = (
        tracer.scene.frame.to_lonlat(x_m[kept], y_m[kept]),
        np.full(len(kept), "", object),
    )
    return indoors[owner[kept]], replace(
        held[owner[kept]],
        x_m=x_m[kept],
        y_m=y_m[kept],
        height_m=(z_m - ground_m)[kept],
        ground_m=ground_m[kept],
        lon=lon,
        lat=lat,
        facade=city.facades.wall_facade[wall[kept]] if mount == "wall" else np.full(len(kept), -1),
        mount=np.full(len(kept), mount, object),
        status=empty,
        reason=empty,
    )


def _try_spots(inputs: Inputs, tracer: Tracer, demands: Demands, owner: Ints) -> SpotTrials:
    """Try the spots, which are the tracer's last terminals, on all demands of their owners."""
    first_spot = len(tracer.terminals) - len(owner)
    (at_a, a_spot), (at_b, b_spot) = (
        expand_ranges(*matches(owner, end)) for end in (demands.a, demands.b)
    )
    trials = replace(demands[at_a], a=first_spot + a_spot).join(
        replace(demands[at_b], b=first_spot + b_spot)
    )
    spot = np.append(a_spot, b_spot)
    needed_db, score = tracer.needed_db(trials), np.zeros(len(trials))

    lined, lines, _ = with_lines(tracer, trials)
    is_direct = lined.status[lines.demand] == "direct"
    spare_db = tracer.budget(lines).sinr_db - needed_db[lines.demand]
    score[lines.demand] = np.where(is_direct, _FREE + 1e3, _WEAK) + spare_db
    # A customer with a good line from one of its spots need look no further.
    settled = np.isin(owner[spot], owner[spot[lines.demand[is_direct]]]) & (trials.a == ANY_HUB)
    settled &= ~np.isin(owner[spot], owner[spot[trials.a != ANY_HUB]])
    rest = np.flatnonzero(~settled & (lined.status == ""))

    # Two bounces from every spot would take longer than all the rest of a plan.
    scenario = tracer.scenario
    wider: dict[str, object] = {"walls.max_bounces": min(scenario.walls.max_bounces, 1)}
    if scenario.report.hints:
        wider |= {
            "walls.rely": True,
            "sites.heights_m": [
                scenario.sites.heights_m[0],
                max(scenario.sites.heights_m[-1], HIGHEST_HINTED_M),
            ],
        }
    looking = replace(tracer, scenario=with_overrides(scenario, wider))
    free = survey_free_paths(inputs, looking, trials[rest], silent, report=False)
    return SpotTrials(spot, score, rest, replace(free, demands=lined[rest]))


def _scores(trials: SpotTrials, tracer: Tracer, spot_count: int) -> Floats:
    """Score each spot by the best path of each of its trials."""
    score, walls, radio = trials.line_score.copy(), trials.free.walls, tracer.scenario.radio
    demands = with_free_paths(tracer, trials.free.demands, walls)
    found = survey_sites(
        replace(trials.free, tracer=tracer, demands=demands), silent, best_only=True
    )
    gain_db = array_gain_db(radio, found.sites.max_elements[found.paths.site])
    spare_db = gain_db - 20 * np.log10(np.maximum(found.paths.u * radio.channel_variance, 1e-300))
    np.maximum.at(score, trials.open[found.paths.demand], _PANEL + np.clip(spare_db, -900, 900))
    built = paths_through(found, found.existing)
    share = np.bincount(built.demand, built.share, len(demands))
    served = share >= 1 - TARGET_TOLERANCE
    score[trials.open[served]] = _EXISTING + np.log(np.minimum(share[served], 1e300))
    walls = walls[demands.route[walls.demand] == "wall"]
    spare_db = tracer.budget(walls).sinr_db - tracer.needed_db(demands)[walls.demand]
    score[trials.open[walls.demand]] = _FREE + spare_db
    return np.bincount(trials.spot, score, spot_count).astype(float)
