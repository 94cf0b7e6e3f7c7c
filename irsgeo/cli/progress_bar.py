"""Progress on standard error: a bar on a terminal, and now and then a line in a log.

A step's name may go on with its news, as in `Choosing panels: 361 served for 59,952, gap 1.2%`.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from irsgeo.cli.printing import say
from irsgeo.progress import Progress

_LOG_EVERY_S, _LOG_NEWS_EVERY_S = 10.0, 3.0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Give a `Progress` for the library to call. The bar is gone afterwards."""
    if not sys.stderr.isatty():
        yield _logger()
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        bar.add_task("Starting", total=None)

        def update(step: str, done: int, total: int) -> None:
            if bar.tasks[0].description.partition(":")[0] != step.partition(":")[0]:
                bar.remove_task(bar.task_ids[0])
                bar.add_task(step, total=None)
            bar.update(bar.task_ids[0], description=step, completed=done, total=total or None)

        yield update


def _logger() -> Progress:
    last_s, last_step = time.monotonic(), ""

    def log(step: str, done: int, total: int) -> None:
        nonlocal last_s, last_step
        is_news = ":" in step and step != last_step
        if time.monotonic() - last_s >= (_LOG_NEWS_EVERY_S if is_news else _LOG_EVERY_S):
            last_s, last_step = time.monotonic(), step
            say(f"{step}: {done:,} of {total:,}" if total else step)

    return log
