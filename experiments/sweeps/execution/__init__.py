"""Where jobs are done. Here or on a cluster, each is done in a process that can be killed without loss."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol

from ....network.processes import check_workers
from ..store import Record
from .cluster import ClusterPool
from .job import Job
from .local import LocalPool

__all__ = ["Job", "Pool", "open_pool"]


class Pool(Protocol):
    def finish(self, jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        """Yield each job's key and record as it ends, taking jobs only as there is room for them."""
        ...


def open_pool(workers: int | None, scheduler: str | None, say: Callable[[str], None]) -> AbstractContextManager[Pool]:
    if workers is not None:
        check_workers(workers, are_local=scheduler is None)
    return LocalPool(workers) if scheduler is None else ClusterPool(scheduler, workers, say)
