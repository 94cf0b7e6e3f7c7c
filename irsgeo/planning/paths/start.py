"""From inputs to a survey: the first two stages, in their order."""

from dataclasses import replace

from irsgeo.geometry.scene import Scene
from irsgeo.inputs.records import Inputs
from irsgeo.planning.paths.addresses import place_addresses
from irsgeo.planning.paths.survey import Survey, survey_free_paths, survey_sites
from irsgeo.planning.paths.tracer import Tracer
from irsgeo.planning.scene.demands import list_demands
from irsgeo.planning.scene.scene import build_scene
from irsgeo.planning.scene.terminals import place_terminals, unusable_notices
from irsgeo.progress import Progress, silent
from irsgeo.scenario import Scenario


def survey(
    inputs: Inputs, scenario: Scenario, progress: Progress = silent, scene: Scene | None = None
) -> Survey:
    """Find the usable paths of every demand. A `scene` of the same inputs can be used again."""
    progress("Cutting facades", 0, 0)
    return _survey(
        inputs,
        scenario,
        scene or build_scene(inputs, scenario.terrain, scenario.trees),
        progress,
        None,
    )


def survey_again(earlier: Survey, scenario: Scenario) -> Survey:
    """Place addresses anew for other sites, sizes or `walls.rely`, and survey what a plan needs."""
    return _survey(earlier.inputs, scenario, earlier.scene, silent, earlier)


def _survey(
    inputs: Inputs, scenario: Scenario, scene: Scene, progress: Progress, earlier: Survey | None
) -> Survey:
    terminals, placing = place_terminals(inputs, scene, scenario)
    demands, listing = list_demands(inputs, terminals, scenario.solve, scenario.radio)
    known = None if earlier is None else earlier.spot_trials
    tracer, moving, trials = place_addresses(
        inputs, Tracer(scene, terminals, scenario), demands, progress, known
    )
    free = survey_free_paths(inputs, tracer, demands, progress, report=earlier is None)
    # An antenna on a roof did not get the default height after all.
    on_roofs = (tracer.terminals.mount == "roof").sum()
    but = f" Those put on a roof ({on_roofs:,}) are above it instead." * bool(on_roofs)
    read = (
        replace(one, message=one.message + but) if one.code == "default_terminal_heights" else one
        for one in inputs.notices
        if one.code != "default_terminal_heights" or one.count > on_roofs
    )
    notices = (
        *read,
        *placing,
        *moving,
        *listing,
        *unusable_notices(tracer.terminals, scene),
    )
    return replace(survey_sites(replace(free, notices=notices), progress), spot_trials=trials)
