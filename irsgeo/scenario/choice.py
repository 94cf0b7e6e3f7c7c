"""The sections on what may be built, and how it is chosen."""

from pathlib import Path
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, field_validator, model_validator

from irsgeo.scenario.fields import (
    MAX_ELEMENTS,
    Cost,
    Count,
    Elements,
    Height,
    Number,
    Section,
    Unlimited,
    Whole,
    about,
    as_list,
    check_order,
    crs_of,
    layer_of,
)

Algorithm: TypeAlias = Literal["exact", "lpr-ga", "lpr-ra", "aega", "mega", "exhaustive"]


class SiteSettings(Section):
    """Where a panel may go."""

    spacing_m: Number = about("The distance between sites along a facade.", 2.0, ge=0.05, le=1000)
    heights_m: Annotated[tuple[Height, ...], BeforeValidator(as_list)] = about(
        "The heights of a panel's centre above ground.", (4, 8, 12), min_length=1, max_length=64
    )
    max_incidence_deg: Number = about(
        "The widest angle between a panel's normal and a terminal.", 60, gt=0, le=90
    )
    min_distance_m: Number = about("The shortest hop, panel to terminal.", 3, ge=0)
    max_distance_m: Number = about("The longest hop, panel to terminal.", 300, gt=0, le=20_000)
    max_per_facade: Whole = about("The most panels on one facade.", 1, ge=1, le=1_000_000)
    path: Path | None = about("Your own sites, as points, in place of the facades' sites.")
    crs: str | None = crs_of("`path`")
    layer: str | None = layer_of("`path`")
    exclude: Path | None = about("Polygons in which no new panel may go.")
    exclude_crs: str | None = crs_of("`exclude`")
    exclude_layer: str | None = layer_of("`exclude`")

    @field_validator("heights_m")
    @classmethod
    def _ascending(cls, heights_m: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(heights_m)))

    @model_validator(mode="after")
    def _check_distances(self) -> Self:
        check_order(self, "sites", "min_distance_m", "max_distance_m")
        return self


class PanelSettings(Section):
    """Sizes and costs. Costs are placeholders, in your own unit."""

    min_elements: Whole = about("The smallest panel.", 256, ge=0, le=MAX_ELEMENTS)
    max_elements: Elements = about("The largest panel.", 4096)
    element_step: Elements = about("Sizes rise from the smallest in these steps.", 256)
    fixed_cost: Cost = about("The cost of any panel.", 1000)
    cost_per_element: Cost = about("The cost of each element.", 0.5)
    cost_per_height_m: Cost = about("The cost of each metre of mounting height.", 50)
    existing: Path | None = about("Panels already up: kept, free, and outside the budget.")
    crs: str | None = crs_of("`existing`, and of panels to evaluate")
    layer: str | None = layer_of("`existing`, and of panels to evaluate")

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        check_order(self, "panels", "min_elements", "max_elements")
        return self


class BudgetSettings(Section):
    """The limits on new panels. `"none"` lifts one."""

    max_panels: Annotated[Count | None, Unlimited] = about("The most panels.")
    max_total_elements: Annotated[Count | None, Unlimited] = about("The most elements in all.")
    max_cost: Annotated[Cost | None, Unlimited] = about("The highest cost in all.")


class SolveSettings(Section):
    """The question, and the algorithm that answers it."""

    objective: Literal["serve", "min-outage"] = about(
        "The most links at the lowest cost, or one link's lowest outage.", "serve"
    )
    target_outage: Number = about("The outage at which a link is served.", 1e-5, ge=1e-300, lt=1)
    algorithm: Algorithm = about("`exact` proves its result; the others are the paper's.", "exact")
    time_limit_s: Number = about("After this, `exact` returns its best plan and gap.", 60, gt=0)
    seed: Annotated[Whole, Field(ge=0)] = about("For `lpr-ra` and for simulation.", 0)
    rounding_trials: Whole = about("The most trials of `lpr-ra`.", 50, ge=1, le=1_000_000)
    plan_direct_links: bool = about("Plan panels for links that have a clear line too.", False)
