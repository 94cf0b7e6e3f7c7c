"""What each link could have, budget aside: every usable site at its largest size."""

import numpy as np
import pandas as pd

from irsgeo.planning.paths.panel_paths import path_u
from irsgeo.planning.paths.survey import Survey
from irsgeo.planning.problem.selection import facade_keys
from irsgeo.radio.margin import margin_db
from irsgeo.radio.outage import log_gain, log_outage, with_blockage
from irsgeo.scenario import Scenario


def prospects(survey: Survey, scenario: Scenario) -> pd.DataFrame:
    """Return the survey's paths by link, best first.

    The columns are `link`, `site`, `facade` (its key), `u`, `elements`, `share` of the target,
    and `rank` among the link's paths on that facade, from 0.
    """
    link, site = survey.paths["link"].to_numpy(), survey.paths["site"].to_numpy()
    u, elements = (
        path_u(survey.paths, scenario.radio),
        survey.sites["max_elements"].to_numpy()[site],
    )
    log_path = log_outage(u, elements)
    # Where the outage is 1 in floats, the site that needs the least extra gain is the best.
    order = np.lexsort((u / elements, log_path, link))
    blocked = with_blockage(log_path, scenario.radio.blockage_probability)
    table = pd.DataFrame(
        {
            "link": link,
            "site": site,
            "facade": facade_keys(survey.sites)[site],
            "u": u,
            "elements": elements,
            "share": blocked / survey.network.log_target[link],
        }
    ).iloc[order]
    return table.assign(rank=table.groupby(["link", "facade"]).cumcount()).reset_index(drop=True)


def best_per_facade(table: pd.DataFrame, survey: Survey, scenario: Scenario) -> pd.DataFrame:
    """Keep each link's best site on each facade, with its `margin_db` and `log10_neg_beta`."""
    best = table[table["rank"] == 0]
    u, elements = best["u"].to_numpy(), best["elements"].to_numpy()
    log_target = survey.network.log_target[best["link"]]
    blockage = scenario.radio.blockage_probability
    return best.assign(
        margin_db=margin_db(np.arange(len(best)), u, elements, log_target, blockage),
        log10_neg_beta=log_gain(u, np.ones_like(elements), "bound") / np.log(10),
    )
