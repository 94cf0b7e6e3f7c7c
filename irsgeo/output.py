"""Puts result files on disk: all of them or none, and never over an input."""

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from irsgeo.errors import InputError

STAGING_PREFIX = ".irsgeo-writing-"
_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def folder_name(text: str) -> str:
    """Make one folder's name of a user's text, in its own script, and safe on any system."""
    kept = "".join(
        letter if unicodedata.category(letter)[0] in "LMN" or letter in "-=." else "_"
        for letter in unicodedata.normalize("NFC", text)
    )
    name = (
        re.sub(r"\.\.+|_+", "_", kept).encode()[:_NAME_BYTES].decode(errors="ignore").strip("._-")
    )
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name or "unnamed"


def write_files(
    folder: Path,
    files: Mapping[str, bytes],
    *,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write `files` into `folder`, and leave its other files alone.

    Everything is written aside first and then renamed into place in the order given, so no
    reader sees half a file. If a rename fails or is interrupted, the earlier files come back.

    Raises:
        InputError: A result would replace one of `inputs`, or `folder` cannot hold results.
    """
    check_destination(folder, files, inputs)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=STAGING_PREFIX, dir=folder))
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from error
    try:
        for name, content in files.items():
            with (staging / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        _move_in(staging, folder, list(files))
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return [folder / name for name in files]


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder in which one of `names` is an input or a folder."""
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if not os.path.exists(target):  # noqa: PTH110 - Path.exists raises on a name too long
            continue
        if target.is_dir():
            raise InputError(f"{target} is a folder. Move it, or choose another with --out.")
        if any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target} is an input, and the results would replace it. "
                "Choose another folder with --out."
            )


def _move_in(staging: Path, folder: Path, names: list[str]) -> None:
    earlier = Path(tempfile.mkdtemp(dir=staging))
    for name in names:
        if (folder / name).exists():
            _keep_copy(folder / name, earlier / name)
    try:
        for name in names:
            (staging / name).replace(folder / name)
    except BaseException:
        for name in names:
            if (staging / name).exists():
                continue
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise


def _keep_copy(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(file, copy)
