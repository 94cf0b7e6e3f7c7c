"""A plan's result folder, in which no file of an earlier plan passes for current."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from irsgeo.errors import InputError
from irsgeo.output import check_destination, write_files

# The optional files carry these words, which tell them from a user's own of the same name.
SIGNATURE = "Written by irsgeo"
OUTDATED_NAMES = {"plan.gpkg": "plan.outdated.gpkg", "plan.kml": "plan.outdated.kml"}


def write_results(
    folder: Path, files: Mapping[str, bytes], *, inputs: Iterable[Path] = ()
) -> list[Path]:
    """Write `plan_files`, and rename each optional file of an earlier plan that they leave out.

    Those are renamed and not removed, because a planner may have worked on in them.
    """
    inputs = tuple(inputs)
    outdated = [
        name for name in OUTDATED_NAMES if name not in files and _is_ours(folder / name, inputs)
    ]
    check_destination(folder, [OUTDATED_NAMES[name] for name in outdated], inputs)
    if "plan.gpkg" in (*files, *outdated):
        _check_closed(folder / "plan.gpkg")
    written = write_files(folder, files, inputs=inputs)
    for name in outdated:
        try:
            (folder / name).replace(folder / OUTDATED_NAMES[name])
        except OSError as error:
            raise InputError(
                f"The results are written, but {folder / name} is from an earlier plan and "
                f"cannot be renamed: {error.strerror}. Remove it."
            ) from error
    return written


def _is_ours(file: Path, inputs: Iterable[Path]) -> bool:
    try:
        signed = SIGNATURE.encode() in file.read_bytes()
    except OSError:
        return False
    return signed and not any(source.exists() and file.samefile(source) for source in inputs)


def _check_closed(geopackage: Path) -> None:
    # SQLite would replay the old file's log into the new file, and corrupt it.
    try:
        has_log = geopackage.with_suffix(".gpkg-wal").stat().st_size > 0
    except OSError:
        return
    if has_log:
        raise InputError(
            f"{geopackage} is being edited in another program. Close it there, or choose another "
            "folder with --out."
        )
