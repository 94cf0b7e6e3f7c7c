"""A `Comparison` as a CSV file and a plot."""

import io
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from irsgeo.output import write_files
from irsgeo.report.csv_table import csv_bytes
from irsgeo.results import ComparisonResult

_BLUE, _ORANGE = "#0072b2", "#d55e00"


def write_comparison(comparison: ComparisonResult, folder: Path) -> list[Path]:
    """Write both files, or neither."""
    files = {"compare.csv": csv_bytes(comparison.table), "compare.png": _plot(comparison)}
    return write_files(folder, files, inputs=comparison._files)


def _plot(comparison: ComparisonResult) -> bytes:
    table, scenario = comparison.table, comparison.scenario
    if scenario.solve.objective == "serve":
        label = "Links served"
        table = table.assign(score=table["served"], shown=table["served"].map("{:,} served".format))
    else:
        label = "−log₁₀ of the exact outage"
        score = -table["log10_outage"].fillna(0)
        table = table.assign(score=score, shown=score.map("{:.1f}".format))

    figure = Figure(figsize=(11, 4.8), layout="constrained")
    axes = figure.subplot_mosaic(
        [["algorithm", "budget"], ["duplex", "budget"]], height_ratios=[5, 2]
    )
    axes["duplex"].sharex(axes["algorithm"])
    for study in ("algorithm", "duplex"):
        _draw_bars(axes[study], table[table["study"] == study], study)
    axes["duplex"].set_xlim(0, 1.6 * max(table["score"].max(), 1))
    axes["duplex"].set_xlabel(label)
    _draw_budgets(axes["budget"], table[table["study"] == "budget"], scenario.budget.max_cost)
    axes["budget"].set_ylabel(label)
    for one in axes.values():
        one.spines[["top", "right"]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def _draw_bars(axes: Axes, rows: pd.DataFrame, study: str) -> None:
    bars = axes.barh(rows[study], rows["score"], color=_BLUE, height=0.6)
    labels = [f"{row.shown}, cost {row.cost:,.0f}" for row in rows.itertuples()]
    axes.bar_label(bars, labels, padding=4, fontsize=9)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title(f"By {study}", loc="left", fontweight="bold")


def _draw_budgets(axes: Axes, rows: pd.DataFrame, own_budget: float | None) -> None:
    axes.plot(rows["max_cost"], rows["score"], "o-", color=_BLUE, clip_on=False)
    if own_budget is not None:
        axes.axvline(own_budget, color=_ORANGE, linestyle="--", label="The scenario's budget")
        axes.legend(frameon=False, loc="lower right")
    axes.set(xlabel="Budget (max_cost)", xlim=(0, None), ylim=(0, None))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="0.9")
    axes.set_title("By budget", loc="left", fontweight="bold")
