"""What each demand could have, budget aside: every usable site at its largest size."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Floats, Ints, Rows, count_before
from irsgeo.planning.paths.survey import Survey
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.scenario.radio import RadioSettings


@dataclass(frozen=True)
class RankedPaths(Rows):
    """The survey's paths by demand, best first.

    Attributes:
        facade: The site's `facade_key`.
        share: Of the demand's target, with no cap.
        rank: Among the demand's paths on that facade, from 0.
    """

    demand: Ints
    site: Ints
    facade: Ints
    u: Floats
    elements: Ints
    share: Floats
    rank: Ints


def rank_paths(survey: Survey, radio: RadioSettings) -> RankedPaths:
    """Rank each demand's sites."""
    demand, site, u = survey.paths.demand, survey.paths.site, survey.paths.u(radio)
    elements = survey.sites.max_elements[site]
    log_path = log_outage(u, elements)
    share = with_blockage(log_path, radio.blockage_probability) / survey.demands.log_target[demand]
    # Where the outage is 1 in floats, the site that needs the least extra gain is the best.
    order = np.lexsort((u / elements, log_path, demand))
    demand, facade = demand[order], survey.sites.facade_key[site[order]]
    rank = count_before(demand, facade)
    return RankedPaths(demand, site[order], facade, u[order], elements[order], share[order], rank)
