"""Sharing out work among copies of this process, which need no start and have its caches."""

import multiprocessing
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from joblib import cpu_count

from twin.core.parallel import end_with_parent

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_FORKS = 8  # Our choice, so that a large shared machine is not taken over unasked.


def map_on_forks(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield each item's result in order. The first is worked out here, which fills the caches.

    All are, where a fork is unsafe: on other systems than Linux, or beside other threads.
    """
    yield work(items[0])
    forks = min(cpu_count(), len(items) - 1, MOST_FORKS)
    if forks < 2 or sys.platform != "linux" or threading.active_count() > 1:
        yield from map(work, items[1:])
        return
    context = multiprocessing.get_context("fork")
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(forks, context, end_with_parent, (watched, held))
    with pool, watched, held:
        # Not `pool.map`, which cancels futures when it is interrupted. As the forks end, the pool
        # fails every future, and before Python 3.12 its thread raises on a cancelled one.
        futures = deque(pool.submit(work, item) for item in items[1:])
        while futures:
            yield futures.popleft().result()
