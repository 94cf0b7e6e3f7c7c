"""The experiments of Efrem and Krikidis, arXiv 2202.11602, section V."""

import os
from pathlib import Path

from irsgeo.errors import check_whole
from irsgeo.output import check_destination, write_files
from irsgeo.paper.experiment import PAPER_ALGORITHMS, average
from irsgeo.paper.figures import FIGURES
from irsgeo.paper.render import to_csv, to_png
from irsgeo.progress import Progress, silent

__all__ = ["reproduce_paper"]


def reproduce_paper(
    folder: str | os.PathLike[str],
    *,
    runs: int = 1000,
    seed: int = 0,
    optimum: bool = False,
    progress: Progress = silent,
) -> list[Path]:
    """Write the paper's Figures 2 to 7, as `figure2.png`, `figure2.csv` and so on.

    Args:
        folder: Where to write. Its other files are left alone.
        runs: How many random scenarios each point averages.
        seed: The same seed gives the same files.
        optimum: Add the proven optimum as one more curve. It takes many times as long.
        progress: Called with the step's name, the work done and the work in all.

    Returns:
        The files written.

    Raises:
        InputError: An argument is out of range, or `folder` cannot hold the files.
    """
    check_whole("runs", runs, 1)
    check_whole("seed", seed, 0)
    folder = Path(folder)
    names = [f"figure{figure.number}.{kind}" for figure in FIGURES for kind in ("png", "csv")]
    check_destination(folder, names, ())
    write_files(folder, {})  # Learn now, not after the runs, if the folder cannot be written.

    settings = [setting for figure in FIGURES for *_, setting in figure.points()]
    algorithms = (*PAPER_ALGORITHMS, "exact") if optimum else PAPER_ALGORITHMS
    averages = average(settings, algorithms, runs, seed, progress)
    contents: list[bytes] = []
    for done, figure in enumerate(FIGURES, 1):
        contents += to_png(figure, averages, runs), to_csv(figure, averages)
        progress("Drawing figures", done, len(FIGURES))
    return write_files(folder, dict(zip(names, contents, strict=True)))
