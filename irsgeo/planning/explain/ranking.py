"""What each demand could have, budget aside: every usable site at its largest size."""

from dataclasses import dataclass

import numpy as np

from irsgeo.arrays import Bools, Floats, Ints, count_before, first_in_group
from irsgeo.planning.paths.panel_paths import UsablePaths
from irsgeo.planning.scene.demands import Demands
from irsgeo.planning.scene.sites import Sites
from irsgeo.radio.outage import log_outage, with_blockage
from irsgeo.radio.shares import TARGET_TOLERANCE
from irsgeo.scenario.radio import RadioSettings


@dataclass(frozen=True)
class RankedPaths(UsablePaths):
    """Usable paths by demand, best first.

    Attributes:
        facade: The site's `facade_key`.
        share: Of the demand's target, with no cap.
        rank: Among the demand's places on that facade, from 0. A place's lesser sites come last.
    """

    facade: Ints
    elements: Ints
    share: Floats
    rank: Ints

    def could_serve(self, max_per_facade: int, need: Floats) -> Bools:
        """Tell which demands the best panels that their facades take would serve together."""
        total = np.bincount(self.demand, self.share * (self.rank < max_per_facade), len(need))
        return total >= need - TARGET_TOLERANCE


def rank_paths(
    paths: UsablePaths, sites: Sites, demands: Demands, radio: RadioSettings
) -> RankedPaths:
    """Rank each demand's sites."""
    elements = sites.max_elements[paths.site]
    log_path = log_outage(paths.u, elements, k_factor_db=radio.k_factor_db)
    share = with_blockage(log_path, radio.blockage_probability) / demands.log_target[paths.demand]
    # Where the outage is 1 in floats, the site that needs the least extra gain is the best.
    order = np.lexsort((paths.u / elements, log_path, paths.demand))
    paths = paths[order]
    facade, place = sites.facade_key[paths.site], sites.place[paths.site]
    best = np.sort(first_in_group(paths.demand * (place.max(initial=0) + 1) + place))
    rank = np.full(len(paths), np.iinfo(np.int64).max)
    rank[best] = count_before(paths.demand[best], facade[best])
    return RankedPaths(
        **vars(paths), facade=facade, elements=elements[order], share=share[order], rank=rank
    )
