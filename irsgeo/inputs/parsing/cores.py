"""A second core for the calls into Arrow, GEOS and PROJ, which let other threads run."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

_WORTH_A_THREAD = 20_000


def in_background(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Start a call in a thread that ends with it."""
    executor = ThreadPoolExecutor(1)
    try:
        return executor.submit(function, *arguments)
    finally:
        executor.shutdown(wait=False)


def in_halves(function: Callable[..., Any], *arrays: Any) -> Any:
    """Apply a function of rows to both halves of some arrays at once, and join its results."""
    if (half := len(arrays[0]) // 2) < _WORTH_A_THREAD:
        return function(*arrays)
    second = in_background(function, *(array[half:] for array in arrays))
    return np.concatenate([function(*(array[:half] for array in arrays)), second.result()])
