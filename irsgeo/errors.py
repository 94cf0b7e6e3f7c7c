"""The errors that irsgeo raises on purpose."""

from numbers import Integral


class InputError(ValueError):
    """A file, setting or argument is wrong. The message is one line that says how to mend it."""


class SolverError(RuntimeError):
    """The solver failed, or its answer did not pass our own check."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work.

    Attributes:
        best: The best result so far, or None if there is none yet.
    """

    def __init__(self, best: object = None) -> None:
        super().__init__()
        self.best = best


def check_whole(name: str, value: object, least: int) -> None:
    """Raise `InputError` unless `value` is a whole number, `least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
