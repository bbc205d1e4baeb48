"""Sharing out the cores, such that their number changes no result."""

import multiprocessing
import os
import signal
import threading
from contextlib import AbstractContextManager, suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import Any

from joblib import Parallel
from threadpoolctl import ThreadpoolController

from twin.core.errors import InputError


def check_jobs(jobs: int) -> None:
    if jobs < 1 and jobs != -1:
        raise InputError(f"--jobs takes a number of workers, or -1 for all cores, not {jobs}")


def worker_pool(jobs: int, **options: Any) -> Parallel:
    """Return joblib's `Parallel`, with workers that do not outlive this process."""
    return Parallel(jobs, initializer=end_with_parent, initargs=_lifeline(), **options)


def end_with_parent(watched: Connection, held: Connection) -> None:
    """In a worker: end as soon as the parent lets go of the pipe, by choice or by being killed."""
    held.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # A terminal's Ctrl-C is the parent's to report.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        with suppress(OSError):  # On Windows, a closed pipe raises.
            watched.poll(None)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def one_core() -> AbstractContextManager[object]:
    """BLAS threads slow our small products, and change their rounding with the number of cores."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limit


@cache  # joblib keeps its workers only while their arguments stay the same.
def _lifeline() -> tuple[Connection, Connection]:
    return multiprocessing.Pipe(duplex=False)


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be found too)

    return ThreadpoolController()
