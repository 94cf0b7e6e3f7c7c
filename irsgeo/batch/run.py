"""A whole batch: from a scenario to a folder of plans with one overview."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from irsgeo.batch.budgets import budget_text
from irsgeo.batch.coordinator import Coordinator, Results
from irsgeo.batch.jobs import Layout, lay_out
from irsgeo.batch.overview import PAGE, overview_files, overview_names
from irsgeo.batch.pool import open_pool
from irsgeo.batch.store import open_store
from irsgeo.batch.tables import summary_table
from irsgeo.notices import Notice, counted
from irsgeo.progress import Progress, silent
from irsgeo.scenario.loading import ScenarioLike, as_scenario


@dataclass(frozen=True, eq=False)
class BatchResult:
    """What a batch came to.

    Attributes:
        summary: One row for each district in each variant, as in summary.csv.
        failures: The cause of each failed job, by its district and variant.
        notices: What was skipped, repaired or assumed. Each job's own are on its map.
        overview: The path of index.html.
    """

    summary: pd.DataFrame = field(repr=False)
    failures: Mapping[str, str]
    notices: tuple[Notice, ...] = field(repr=False)
    overview: Path
    _budgets: Mapping[str, str] = field(default_factory=dict, repr=False)


def run_batch(
    scenario: ScenarioLike,
    folder: str | os.PathLike[str],
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> BatchResult:
    """Plan each district under each variant, and write the plans and an overview to `folder`.

    Results in `folder` that still hold are kept. No result depends on where the jobs run.

    Args:
        scenario: The settings, or the path of a scenario file.
        folder: Where the results go.
        workers: How many processes plan; 1 is this one. None is one a core, unless the batch is
            too small to gain by it. With more, a script needs `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler on a trusted network, in place of `workers`.
        progress: Called with a step's name, the work done, and the work in all (0 if unknown).

    Raises:
        InputError: A file or a setting is wrong, the folder is in use, or the scheduler cannot
            be reached. A job that fails is no error: see `BatchResult.failures`.
        ConnectionError: The cluster was lost on the way. Running again resumes.
    """
    scenario, folder = as_scenario(scenario), Path(folder)
    with open_pool(workers, scheduler, progress) as pool:
        layout = lay_out(scenario, progress)
        with open_store(folder, overview_names(layout), layout.files) as store:
            store.tidy({job.folder for job in layout.jobs})
            results = Coordinator(layout, store, pool, progress).run()
            progress("Writing the overview", 0, 0)
            summary = summary_table(layout, results)
            notices = (*layout.notices, *_job_notices(layout, results))
            store.publish(overview_files(layout, results, summary, notices))
    # What this run did stays out of the files, which are the same however they came about.
    notices += (*store.notices(), *_reuse_notices(results.reused, len(layout.jobs)))
    budgets = {city.variant.name: budget_text(city) for city in layout.cities}
    return BatchResult(summary, _failures(layout, results), notices, folder / PAGE, budgets)


def _job_notices(layout: Layout, results: Results) -> list[Notice]:
    done = [(job, results.records[job].outcome) for job in layout.jobs if job in results.records]
    return [
        *counted(
            "job_time_limit",
            "Jobs that stopped at solve.time_limit_s, and may differ from run to run",
            [job.name for job, outcome in done if outcome.solver == "time_limit"],
            "warning",
        ),
        *counted(
            "job_warnings",
            "Districts with warnings of their own, on their maps",
            {job.district.name: None for job, outcome in done if outcome.warnings},
            "warning",
        ),
    ]


def _reuse_notices(reused: int, jobs: int) -> list[Notice]:
    message = f"Jobs whose earlier results still hold, and were kept: {reused:,} of {jobs:,}."
    return [Notice("reused", message, count=reused)] if reused else []


def _failures(layout: Layout, results: Results) -> Mapping[str, str]:
    failures: dict[str, str] = {}
    for job in layout.jobs:
        if job in results.failures:
            name = f"{job.name} ({job.district.id})" if job.name in failures else job.name
            failures[name] = results.failures[job]
    return failures
