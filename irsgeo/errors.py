"""The errors that irsgeo raises on purpose."""


class InputError(ValueError):
    """A file, setting or argument is wrong. The message is one line that says how to mend it."""


class SolverError(RuntimeError):
    """The solver failed, or its answer did not pass our own check."""
