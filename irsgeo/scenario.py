"""The settings. Their checks, `irsgeo init` and the reference page all come from here."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    field_validator,
    model_validator,
)

from irsgeo.notices import Notice

FORMAT_VERSION = 1
MAX_ELEMENTS = 1 << 20

OutageModel: TypeAlias = Literal["exact", "gamma", "bound"]
Algorithm: TypeAlias = Literal["exact", "lpr-ga", "lpr-ra", "aega", "mega", "exhaustive"]

# Table II of Efrem and Krikidis, with the middle of each range of costs.
PAPER_DEFAULTS: dict[str, dict[str, Any]] = {
    "sites": {"max_incidence_deg": 90},
    "radio": {
        "antenna_gain_dbi": 0,
        "noise_dbm": -80,
        "residual_li_dbm": -70,
        "panel_loss_db": 0,
        "margin_db": 0,
        "path_loss_exponent": 2.7,
        "outage": "bound",
    },
    "panels": {
        "min_elements": 5,
        "max_elements": 40,
        "element_step": 1,
        "fixed_cost": 3,
        "cost_per_element": 0.3,
        "cost_per_height_m": 0,
    },
    "budget": {"max_panels": 7, "max_total_elements": 250, "max_cost": 75},
    "solve": {"objective": "min-outage", "plan_direct_links": True},
}


def flatten(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Turn `{"radio": {"model": x}}` into `{"radio.model": x}`, one level deep."""
    flat: dict[str, Any] = {}
    for name, table in tables.items():
        if isinstance(table, Mapping):
            flat |= {f"{name}.{key}": value for key, value in table.items()}
        else:
            flat[name] = table
    return flat


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _none_if_unlimited(value: Any) -> Any:
    return None if value in ("none", float("inf")) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Cost = Annotated[Number, Field(ge=0, le=1e15)]
Count = Annotated[Whole, Field(ge=0, le=10**12)]
Elements = Annotated[Whole, Field(ge=1, le=MAX_ELEMENTS)]
Height = Annotated[Number, Field(gt=0, le=1000)]
Decibels = Annotated[Number, Field(ge=-300, le=300)]
Loss = Annotated[Number, Field(ge=0, le=300)]
Unlimited = BeforeValidator(_none_if_unlimited)


def _about(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


def _crs(what: str) -> Any:
    return _about(f"The CRS of {what}, such as `EPSG:32734`. It overrides the file's own.")


def _layer(what: str) -> Any:
    return _about(f"The layer or sheet of {what}, if it has several.")


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
    )


def _check_order(section: Section, name: str, lower: str, upper: str) -> None:
    low, high = getattr(section, lower), getattr(section, upper)
    if low > high:
        raise ValueError(f"{name}.{lower} ({low:g}) is above {name}.{upper} ({high:g})")


class BuildingSettings(Section):
    """The footprints, and where their heights come from."""

    path: Path | None = _about("The building file.")
    crs: str | None = _crs("`path`")
    layer: str | None = _layer("`path`")
    id_column: str | None = _about("The column that names each building.")
    height_column: str | None = _about("The column of heights above ground.")
    height_unit: Literal["m", "ft"] | None = _about("The unit of heights that state none.")
    levels_column: str | None = _about("The column that counts storeys.")
    level_height_m: Number = _about("The height of one storey.", 3.0, gt=0, le=20)
    default_height_m: Height = _about("For buildings with neither height nor storeys.", 12.0)
    credit: str | None = _about("Whose data this is, shown on the map.")


class TerminalSettings(Section):
    """The ends of the links."""

    path: Path | None = _about("The terminal file.")
    crs: str | None = _crs("`path`")
    layer: str | None = _layer("`path`")
    links: Path | None = _about("A table that pairs terminals by id, in columns `a` and `b`.")
    links_layer: str | None = _layer("`links`")
    default_height_m: Number = _about("For terminals with no height.", 1.5, ge=0, le=1000)


class SiteSettings(Section):
    """Where a panel may go."""

    spacing_m: Number = _about("The distance between sites along a facade.", 2.0, ge=0.05, le=1000)
    heights_m: Annotated[tuple[Height, ...], BeforeValidator(_as_list)] = _about(
        "The heights of a panel's centre above ground.", (4, 8, 12), min_length=1, max_length=64
    )
    max_incidence_deg: Number = _about(
        "The widest angle between a panel's normal and a terminal.", 60, gt=0, le=90
    )
    min_distance_m: Number = _about("The shortest hop, panel to terminal.", 3, ge=0)
    max_distance_m: Number = _about("The longest hop, panel to terminal.", 300, gt=0, le=20_000)
    max_per_facade: Whole = _about("The most panels on one facade.", 1, ge=1, le=1_000_000)
    path: Path | None = _about("Your own sites, as points, in place of the facades' sites.")
    crs: str | None = _crs("`path`")
    layer: str | None = _layer("`path`")
    exclude: Path | None = _about("Polygons in which no new panel may go.")
    exclude_crs: str | None = _crs("`exclude`")
    exclude_layer: str | None = _layer("`exclude`")

    @field_validator("heights_m")
    @classmethod
    def _ascending(cls, heights_m: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(heights_m)))

    @model_validator(mode="after")
    def _check_distances(self) -> Self:
        _check_order(self, "sites", "min_distance_m", "max_distance_m")
        return self


class RadioSettings(Section):
    """The link budget and the fading model."""

    model: Literal["physical", "paper"] = _about(
        "The path-loss law. `paper` also switches the defaults to the paper's.", "physical"
    )
    frequency_ghz: Number = _about("The carrier. It sets the element pitch.", 28, ge=0.1, le=3000)
    tx_power_dbm: Decibels = _about("Each terminal's transmit power.", 25)
    antenna_gain_dbi: Decibels = _about("Each terminal's antenna gain.", 18)
    noise_dbm: Decibels = _about("The noise power in the channel.", -87)
    duplex: Literal["full", "half"] = _about("Half duplex must carry twice the rate.", "full")
    residual_li_dbm: Decibels = _about("The loop interference left in full duplex.", -85)
    li_omega: Annotated[Number, Field(gt=0, le=1e6)] | None = _about(
        "With `li_nu`, in place of `residual_li_dbm`: ω in ω·P^ν, with powers in mW."
    )
    li_nu: Annotated[Number, Field(ge=0, le=1)] | None = _about("ν in ω·P^ν.")
    threshold_db: Decibels = _about("The SINR below which a link is out.", 8)
    panel_loss_db: Loss = _about("The loss in the panel.", 2)
    margin_db: Loss = _about("A reserve for what the model leaves out.", 4)
    path_loss_exponent: Number = _about("α, for each hop.", 2, gt=0, le=10)
    a0: Number = _about("The paper model's gain of a hop of 1 m.", 1, ge=1e-30, le=1e30)
    channel_variance: Number = _about("σ² of each fading channel.", 1, ge=1e-12, le=1e12)
    outage: OutageModel = _about("The outage that is optimised. Reports are always exact.", "exact")
    blockage_probability: Number = _about(
        "The chance that a reflected path is blocked, each path on its own.", 0, ge=0, lt=1
    )

    @model_validator(mode="after")
    def _check_loop_interference(self) -> Self:
        if (self.li_omega is None) != (self.li_nu is None):
            raise ValueError("radio.li_omega and radio.li_nu go together: set both or neither")
        defaults = {"residual_li_dbm": type(self).model_fields["residual_li_dbm"].default}
        defaults |= PAPER_DEFAULTS["radio"] if self.model == "paper" else {}
        if self.li_omega is not None and self.residual_li_dbm != defaults["residual_li_dbm"]:
            raise ValueError("Set radio.residual_li_dbm, or radio.li_omega and li_nu, but not both")
        return self


class PanelSettings(Section):
    """Sizes and costs. Costs are placeholders, in your own unit."""

    min_elements: Whole = _about("The smallest panel.", 256, ge=0, le=MAX_ELEMENTS)
    max_elements: Elements = _about("The largest panel.", 4096)
    element_step: Elements = _about("Sizes rise from the smallest in these steps.", 256)
    fixed_cost: Cost = _about("The cost of any panel.", 1000)
    cost_per_element: Cost = _about("The cost of each element.", 0.5)
    cost_per_height_m: Cost = _about("The cost of each metre of mounting height.", 50)
    existing: Path | None = _about("Panels already up: kept, free, and outside the budget.")
    crs: str | None = _crs("`existing`, and of panels to evaluate")
    layer: str | None = _layer("`existing`, and of panels to evaluate")

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        _check_order(self, "panels", "min_elements", "max_elements")
        return self


class BudgetSettings(Section):
    """The limits on new panels. `"none"` lifts one."""

    max_panels: Annotated[Count | None, Unlimited] = _about("The most panels.")
    max_total_elements: Annotated[Count | None, Unlimited] = _about("The most elements in all.")
    max_cost: Annotated[Cost | None, Unlimited] = _about("The highest cost in all.")


class SolveSettings(Section):
    """The question, and the algorithm that answers it."""

    objective: Literal["serve", "min-outage"] = _about(
        "The most links at the lowest cost, or one link's lowest outage.", "serve"
    )
    target_outage: Number = _about("The outage at which a link is served.", 1e-5, ge=1e-300, lt=1)
    algorithm: Algorithm = _about("`exact` proves its result; the others are the paper's.", "exact")
    time_limit_s: Number = _about("After this, `exact` returns its best plan and gap.", 60, gt=0)
    seed: Annotated[Whole, Field(ge=0)] = _about("For `lpr-ra` and for simulation.", 0)
    rounding_trials: Whole = _about("The most trials of `lpr-ra`.", 50, ge=1, le=1_000_000)
    plan_direct_links: bool = _about("Plan panels for links that have a clear line too.", False)


class ReportSettings(Section):
    """The map and the files."""

    basemap: str | None = _about(
        "Tiles under the map: a provider such as `OpenStreetMap.Mapnik`, or a `{z}/{x}/{y}` URL. "
        "The page then needs the network."
    )
    basemap_credit: str | None = _about("Whose tiles these are. A URL needs it.")
    formats: Annotated[tuple[Literal["gpkg", "kml"], ...], BeforeValidator(_as_list)] = _about(
        "More files: `gpkg` for QGIS, `kml` for Google Earth.", ()
    )


class BatchSettings(Section):
    """The jobs of `irsgeo batch`: districts times variants."""

    districts: Path | None = _about("The district polygons.")
    crs: str | None = _crs("`districts`")
    layer: str | None = _layer("`districts`")
    name_column: str | None = _about("The column that names each district.")
    sweep: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = _about(
        '`"section.key" = [values]`. Every combination is a variant.', {}
    )

    @field_validator("sweep", mode="before")
    @classmethod
    def _join_dotted_keys(cls, sweep: Any) -> Any:
        return flatten(sweep) if isinstance(sweep, Mapping) else sweep


class Scenario(Section):
    """All settings of a plan. Make one with `load_scenario`."""

    format_version: Whole = _about("The version of the file's format.", FORMAT_VERSION, ge=1)
    name: str = _about("The plan's title and folder. By default the file's stem.", "plan")
    buildings: BuildingSettings = BuildingSettings()
    terminals: TerminalSettings = TerminalSettings()
    sites: SiteSettings = SiteSettings()
    radio: RadioSettings = RadioSettings()
    panels: PanelSettings = PanelSettings()
    budget: BudgetSettings = BudgetSettings()
    solve: SolveSettings = SolveSettings()
    report: ReportSettings = ReportSettings()
    batch: BatchSettings = BatchSettings()

    # What the user wrote, so that a later change of radio.model can switch the other defaults.
    _given: dict[str, Any] = PrivateAttr(default_factory=dict)
    _file: Path | None = PrivateAttr(default=None)
    _notices: tuple[Notice, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _with_model_defaults(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, Mapping):
            return validate(given)
        tables = {
            name: table.model_dump(exclude_unset=True) if isinstance(table, Section) else table
            for name, table in given.items()
        }
        filled = dict(tables)
        if flatten(tables).get("radio.model") == "paper":
            for name, defaults in PAPER_DEFAULTS.items():
                if isinstance(table := tables.get(name, {}), Mapping):
                    filled[name] = {**defaults, **table}
        scenario = validate(filled)
        scenario._given = tables
        return scenario
