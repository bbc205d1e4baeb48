"""Running jobs in this process, in local workers or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

from joblib import delayed, parallel_config

from twin.analysis.studies.study import Row
from twin.core.errors import InputError, error_context
from twin.core.parallel import check_jobs, one_core, worker_pool

CONNECT_S = 10
QUEUE_S = 3600  # A cluster's first worker may have to wait for its turn.


@dataclass(frozen=True)
class Job:
    """`measure` returns a result for each of `runs`. `place` names them in an error."""

    runs: tuple[int, ...]
    place: str
    measure: Callable[[], list[Row]]


Runner = Callable[[Iterable[Job]], Iterator[tuple[int, Row]]]


@contextmanager
def workers(jobs: int, cluster: str | None) -> Iterator[Runner]:
    """Yield a function that draws jobs as workers fall free, and yields results as they finish."""
    check_jobs(jobs)
    lost: tuple[type[Exception], ...] = (BrokenExecutor, CancelledError)
    with ExitStack() as stack:
        if cluster is not None:
            stack.enter_context(_connect(cluster))
            from distributed import KilledWorker

            lost += (KilledWorker,)
            stack.enter_context(parallel_config(backend="dask", wait_for_workers_timeout=QUEUE_S))
        # Batches would hold finished runs back from the journal.
        parallel = worker_pool(
            -1 if cluster else jobs, return_as="generator_unordered", batch_size=1
        )
        try:
            yield lambda todo: chain.from_iterable(
                stack.enter_context(closing(parallel(map(delayed(_work), todo))))
            )
        except lost as error:
            raise ChildProcessError(
                f"a worker or the cluster was lost ({type(error).__name__}). "
                "The finished runs are kept, and the same command resumes"
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install distributed") from None
    if not address.strip():
        raise InputError("--cluster takes the scheduler's address, like tcp://HOST:PORT")
    try:
        return Client(address, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address} ({error})") from error


def _work(job: Job) -> list[tuple[int, Row]]:
    with one_core(), error_context(f"at {job.place}"):
        return list(zip(job.runs, job.measure(), strict=True))
