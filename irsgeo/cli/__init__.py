"""The command line: each command parses, calls one library function, and prints."""

import io
import os
import sys

from irsgeo.cli.commands import app
from irsgeo.cli.printing import say
from irsgeo.errors import InputError


def main() -> None:
    """Run a command. Exit with 2 for bad input and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Names may be in a script that the console lacks.
    try:
        app(prog_name="irsgeo")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("IRSGEO_DEBUG"):
            raise
        say(f"Failed: {type(error).__name__}: {error} (IRSGEO_DEBUG=1 shows where)")
        sys.exit(1)
