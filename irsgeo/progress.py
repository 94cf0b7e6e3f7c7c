"""How long steps report their progress, without knowing who listens."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with the step's name, the work done, and the work in all (0 if unknown)."""


def silent(_step: str, _done: int, _total: int) -> None:
    """Ignore progress."""
