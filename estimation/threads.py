"""Work on two cores at once. NumPy lets other threads run while it computes.

Results come in the order of the items, so they do not depend on which thread is the faster.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

THREADS = 2
BATCH = 8  # areas: enough to be worth a task, and few enough for the processor's cache

T = TypeVar("T")
R = TypeVar("R")


def in_threads(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, but working a few items ahead."""
    with ThreadPoolExecutor(THREADS) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > THREADS:
                yield pending.popleft().result()
        yield from (each.result() for each in pending)


def batches(areas: range) -> list[range]:
    return [areas[start : start + BATCH] for start in range(0, len(areas), BATCH)]
