"""Names for files and folders."""

import itertools
import os
import re
import unicodedata
from pathlib import Path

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


def free_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """Return the first of `stem`, `stem-2`, `stem-3`, ... that `folder` does not hold."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    paths = (folder / f"{one}{suffix}" for one in stems)
    return next(path for path in paths if not os.path.lexists(path))
