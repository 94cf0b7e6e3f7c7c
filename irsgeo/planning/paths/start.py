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
    scene = scene or build_scene(inputs, scenario.terrain, scenario.trees)
    terminals, placing = place_terminals(inputs, scene, scenario)
    demands, listing = list_demands(inputs, terminals, scenario.solve, scenario.radio)
    tracer, moving = place_addresses(inputs, Tracer(scene, terminals, scenario), demands, progress)
    free = survey_free_paths(inputs, tracer, demands, progress)
    notices = (
        *inputs.notices,
        *placing,
        *moving,
        *listing,
        *unusable_notices(tracer.terminals, scene),
    )
    return survey_sites(replace(free, notices=notices), progress)
