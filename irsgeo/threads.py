"""Spreads work over the cores. NumPy, Arrow, GEOS and PROJ let other threads run meanwhile."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from threading import current_thread, main_thread
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")

# With more, threads mostly wait for the interpreter.
_MOST_THREADS = 3
_WORTH_A_THREAD = 20_000


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield `work` of each item, in order, and run only a few ahead.

    Off the main thread, as in a batch's worker, the cores are taken to be busy already.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = min(cores or 1, _MOST_THREADS, len(items))
    if count < 2 or current_thread() is not main_thread():
        yield from map(work, items)
        return
    with ThreadPoolExecutor(count) as pool:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def in_background(function: Callable[..., Result], *arguments: Any) -> Future[Result]:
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
