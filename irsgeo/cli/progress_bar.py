"""Progress on standard error: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from irsgeo.cli.printing import say
from irsgeo.progress import Progress

_LOG_EVERY_S = 10.0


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
            if bar.tasks[0].description != step:
                bar.remove_task(bar.task_ids[0])
                bar.add_task(step, total=None)
            bar.update(bar.task_ids[0], completed=done, total=total or None)

        yield update


def _logger() -> Progress:
    last_s = time.monotonic()

    def log(step: str, done: int, total: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= _LOG_EVERY_S:
            last_s = time.monotonic()
            say(f"{step}: {done:,} of {total:,}" if total else step)

    return log
