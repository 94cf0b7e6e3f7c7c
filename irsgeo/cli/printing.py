"""Results on standard output; notices on standard error."""

import math
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from irsgeo.notices import amount

if TYPE_CHECKING:
    from irsgeo.notices import Notice
    from irsgeo.planning.comparison import Comparison
    from irsgeo.planning.plan import Plan
    from irsgeo.results import SolverReport

_REASONS_SHOWN, _SIMULATED_SHOWN = 3, 10


def show(line: str = "", stream: TextIO | None = None) -> None:
    """Print one line of results. Users' text in it cannot break the line or steer the terminal."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", line), file=stream)


def say(line: str) -> None:
    """Print one line that is not a result."""
    show(line, sys.stderr)


def say_notices(notices: Iterable["Notice"]) -> None:
    """Print what was skipped, repaired or assumed."""
    for notice in notices:
        say(f"{'Warning' if notice.level == 'warning' else 'Note'}: {notice.message}")


def show_plan(plan: "Plan", files: list[Path]) -> None:
    """Print a plan's totals, and where its map is."""
    say_notices(plan.notices)
    summary, links, budget = plan.summary, plan.links, plan.scenario.budget.max_cost
    unserved = links[~links["status"].isin(["served", "direct"])]
    others = unserved["status"].value_counts().sort_index()
    show(plan.scenario.name)
    show(
        f"  Links   {summary.served:,} of {summary.links - summary.direct:,} served"
        + "".join(f", {count:,} {status}" for status, count in others.items())
        + (f", and {summary.direct:,} more direct" if summary.direct else "")
    )
    if len(links) == 1 and len(plan.paths):
        log10_outage, margin_db = links["log10_outage"].iat[0], links["margin_db"].iat[0]
        outage = "< 1e-12" if log10_outage < -12 else f"{10**log10_outage:.2g}"
        show(
            f"  Outage  {outage}"
            + ("" if math.isnan(margin_db) else f", margin {margin_db:.1f} dB")
        )
    existing = f" ({summary.existing:,} existing)" if summary.existing else ""
    show(f"  Panels  {summary.panels:,}{existing}, with {summary.elements:,} elements")
    show(f"  Cost    {amount(summary.cost)}" + ("" if budget is None else f" of {amount(budget)}"))
    if plan.solver.algorithm != "evaluate":
        solver = plan.solver
        show(f"  Solver  {solver.algorithm}: {_ending(solver)}, in {solver.seconds:.2f} s")
    if len(unserved) <= _REASONS_SHOWN:
        for name, reason in zip(unserved["id"], unserved["reason"], strict=True):
            show(f"  Why     {name}: {reason}")
    else:
        show("  Why     each link's reason is on the map and in links.csv")
    if "simulated_outage" in links:
        for link in links[links["simulated_outage"].notna()].head(_SIMULATED_SHOWN).itertuples():
            show(
                f"  Drawn   {link.id}: outage {link.simulated_low:.3g} to "
                f"{link.simulated_high:.3g} (95%), against {10**link.log10_outage:.3g} computed"
            )
    show(f"Map: {files[0].parent / 'map.html'}")


def show_comparison(comparison: "Comparison", files: list[Path]) -> None:
    """Print each study as a table."""
    say_notices(comparison.notices)
    score = "served" if comparison.scenario.solve.objective == "serve" else "log10_outage"
    formats = {
        "max_cost": "{:,.0f}".format,
        "cost": "{:,.0f}".format,
        "log10_outage": "{:.2f}".format,
        "gap": "{:.1%}".format,
        "seconds": "{:.2f}".format,
    }
    for study, rows in comparison.table.groupby("study", sort=False):
        columns = ["max_cost" if study == "budget" else study, score, "panels", "cost"]
        table = rows[[*columns, "status", "gap", "seconds"]]
        for line in table.to_string(
            index=False, formatters=formats, na_rep="-", col_space=12
        ).splitlines():
            show(line)
        show()
    show(f"Table: {files[0]}")
    show(f"Plot: {files[1]}")


def _ending(solver: "SolverReport") -> str:
    if solver.status == "optimal":
        return "proven optimal"
    ending = "stopped at the time limit" if solver.status == "time_limit" else solver.status
    return ending if solver.gap is None else f"{ending}, gap {solver.gap:.1%}"
