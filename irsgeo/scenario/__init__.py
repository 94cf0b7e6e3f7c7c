"""The settings. Their checks, `irsgeo init` and the reference page all come from here."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, model_validator

from irsgeo.notices import Notice
from irsgeo.scenario.choice import BudgetSettings, PanelSettings, SiteSettings, SolveSettings
from irsgeo.scenario.fields import PAPER_DEFAULTS, Section, Whole, about, flatten
from irsgeo.scenario.files import BatchSettings, BuildingSettings, ReportSettings, TerminalSettings
from irsgeo.scenario.radio import RadioSettings

FORMAT_VERSION = 1


class Scenario(Section):
    """All settings of a plan. Make one with `load_scenario`."""

    format_version: Whole = about("The version of the file's format.", FORMAT_VERSION, ge=1)
    name: str = about("The plan's title and folder. By default the file's stem.", "plan")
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
