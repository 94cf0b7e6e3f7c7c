"""What the system refuses, as one line that names the file and says what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from irsgeo.errors import InputError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(InputError, OSError):
    """A result file could not be written. The earlier results are whole."""


class FileInUseError(WriteError, PermissionError):
    """Windows lets nobody replace a file that a program such as Excel has open."""


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Turn the system's error into one about `file`, whichever scratch file it arose with."""
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
            fault: WriteError = FileInUseError(
                f"Cannot replace {file}: it is open in another program, or protected. Close it "
                "there, or choose another folder with --out."
            )
        elif error.errno in _FULL:
            fault = WriteError(
                f"Cannot write {file}: the disk has no space for it. Free some, or choose a folder "
                "on another disk with --out."
            )
        else:
            fault = WriteError(
                f"Cannot write {file}: {error.strerror or error}. Choose another folder with --out."
            )
        fault.errno = error.errno
        raise fault from error


def unwritable(folder: Path, error: OSError) -> InputError:
    """Return the error for a folder that cannot be made, or takes no files."""
    return InputError(
        f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
    )
