"""A figure's averages as a table and as a picture."""

import csv
import io
from dataclasses import astuple, fields
from typing import Any, Literal

from irsgeo.paper.experiment import Average, Averages
from irsgeo.paper.figures import Figure

# Okabe and Ito's colours. Markers differ too, as LPR-GA and LPR-RA nearly coincide.
_CURVES = {
    "aega": ("AEGA", "#E69F00", "v"),
    "mega": ("MEGA", "#CC79A7", "^"),
    "lpr-ra": ("LPR-RA", "#D55E00", "s"),
    "lpr-ga": ("LPR-GA", "#0072B2", "x"),
    "exact": ("Optimum", "#009E73", "o"),
    "lpr": ("LPR (lower bound)", "#222222", "."),
}
_LINES: dict[str, Literal["solid", "dashed"]] = {"full": "solid", "half": "dashed"}


def to_csv(figure: Figure, averages: Averages) -> bytes:
    """Return one row for each point and algorithm."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow([figure.column, "duplex", "algorithm", *(f.name for f in fields(Average))])
    for duplex, value, setting in figure.points():
        for algorithm, average in averages[setting].items():
            numbers = ("" if number is None else f"{number:.9g}" for number in astuple(average))
            table.writerow([value, duplex, algorithm, *numbers])
    return text.getvalue().encode()


def to_png(figure: Figure, averages: Averages, runs: int) -> bytes:
    """Draw the mean bound on the outage, with a curve for each algorithm and duplex mode."""
    import matplotlib.figure
    from matplotlib.lines import Line2D

    canvas = matplotlib.figure.Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = canvas.subplots()
    legend = []
    for algorithm, (label, colour, marker) in _CURVES.items():
        if algorithm not in next(iter(averages.values())):
            continue
        style: dict[str, Any] = {
            "color": colour,
            "marker": marker,
            "markerfacecolor": "none",
            "linewidth": 1.2,
        }
        for duplex in figure.duplexes:
            points = (averages[figure.setting(value, duplex)][algorithm] for value in figure.values)
            bounds = [point.mean_outage_bound or float("nan") for point in points]
            axes.semilogy(figure.values, bounds, linestyle=_LINES[duplex], **style)
        legend.append(Line2D([], [], label=label, **style))
    if len(figure.duplexes) > 1:
        legend += [
            Line2D([], [], color="grey", linestyle=line, label=f"{duplex.capitalize()} duplex")
            for duplex, line in _LINES.items()
        ]
    axes.legend(handles=legend, fontsize="small")
    axes.set(xlabel=figure.label, ylabel="Upper bound on the outage", xticks=figure.values)
    axes.set_title(f"Figure {figure.number} of Efrem and Krikidis, recomputed", loc="left")
    axes.grid(color="0.9")
    feasible = [averages[setting]["lpr-ra"].feasible_percent for *_, setting in figure.points()]
    canvas.supxlabel(
        f"Mean of {runs:,} {'run' if runs == 1 else 'runs'}. LPR-RA was feasible in "
        f"{min(feasible):.1f} to {max(feasible):.1f}% of them.\n"
        f"The axis range is ours.{figure.note}",
        fontsize="small",
        color="0.35",
    )
    picture = io.BytesIO()
    canvas.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    return picture.getvalue()
