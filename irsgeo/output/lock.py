"""One writer to a folder at a time. The system frees the lock, however a run ends."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

import locket

from irsgeo.errors import InputError
from irsgeo.output.faults import unwritable

LOCK = ".irsgeo.lock"
STAGING_PREFIX = ".irsgeo-writing-"


@dataclass
class Hold:
    """What became of earlier files while a folder was held: each one's new path, by its old name.

    Attributes:
        edited: Those that the user had changed.
        outdated: Those that were as written, but have no successor.
    """

    edited: dict[str, Path] = field(default_factory=dict)
    outdated: dict[str, Path] = field(default_factory=dict)


_HOLDS: ContextVar[Mapping[str, Hold]] = ContextVar("holds")


@contextmanager
def hold(folder: Path) -> Iterator[Hold]:
    """Make `folder`, prove that it takes files, and lock it. Its holder may hold it again.

    Nothing is left of this afterwards: neither the lock's file, nor a new folder that is empty.

    Raises:
        InputError: It cannot be written, or another run holds it.
    """
    place, holds = os.path.realpath(folder), _HOLDS.get({})
    if place in holds:
        yield holds[place]
        return
    with ExitStack() as stack:
        try:
            stack.enter_context(_made(folder))
            stack.enter_context(_locked(Path(place, LOCK)))
            for left_by_a_kill in folder.glob(f"{STAGING_PREFIX}*"):
                shutil.rmtree(left_by_a_kill, ignore_errors=True)
            with staging_in(folder) as staging:
                (staging / "probe").write_bytes(b"\n")
        except locket.LockError:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another with --out."
            ) from None
        except OSError as error:
            raise unwritable(folder, error) from error
        held = Hold()
        stack.callback(_HOLDS.reset, _HOLDS.set({**holds, place: held}))
        yield held


@contextmanager
def staging_in(folder: Path) -> Iterator[Path]:
    """Give a scratch folder whose files can be renamed into `folder`."""
    # Not by `mkdtemp`: on Windows, its files stay private to their owner wherever they move.
    staging = folder / f"{STAGING_PREFIX}{secrets.token_hex(2)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in new:
            with suppress(OSError):  # It is not empty.
                path.rmdir()


@contextmanager
def _locked(file: Path) -> Iterator[None]:
    lock = locket.lock_file(str(file), timeout=0)
    while True:
        # The last holder may remove the file meanwhile, and a lock on that would stop nobody.
        with file.open("ab") as opened:
            lock.acquire()
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(opened.fileno()), file.stat()):
                    break
            lock.release()
    try:
        yield
    finally:
        steps = [file.unlink, lock.release]
        # Windows removes no file that is open, so there it is safe to let go first.
        for step in reversed(steps) if sys.platform == "win32" else steps:
            with suppress(OSError):
                step()
