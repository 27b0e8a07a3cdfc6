"""Jobs on a Dask cluster."""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from ....network.errors import InputError
from ...cluster import Cluster
from ...identity import release
from ...results.status import Status
from ..store import Record
from .job import Job, Parcel
from .supervisor import Abandoned, Supervisor

_POLL_SECONDS = 1.0
_in_thread = threading.local()


class ClusterPool(Cluster):
    def __init__(self, address: str, most_at_once: int | None, say: Callable[[str], None]) -> None:
        super().__init__(address)
        self._most_at_once, self._say, self._is_waiting = most_at_once, say, False

    def finish(self, jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        running: dict[Any, str] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        try:
            while True:
                for job in islice(jobs, max(0, self._room() - len(running))):
                    name = f"gridmarket-{uuid.uuid4().hex}"
                    future = self.client.submit(_perform, job.packed(with_code=True), name, key=name)
                    future.add_done_callback(ended.put)
                    running[future] = job.key
                if not running:
                    return
                with suppress(Empty):
                    future = ended.get(timeout=_POLL_SECONDS)
                    yield running.pop(future), _record(future)
                    future.release()
        except (OSError, CancelledError, RuntimeError) as error:
            raise InputError(
                f"Lost {self} ({str(error) or type(error).__name__}). "
                "The finished runs are saved, and the same command resumes."
            ) from None

    def _room(self) -> int:
        """Return how many jobs to keep submitted. Workers may join or leave at any time."""
        threads = self.threads()
        if not threads and not self._is_waiting:
            self._say(f"Waiting for a worker to join {self}.")
        self._is_waiting = not threads
        return self._most_at_once or 2 * sum(threads.values()) + 1


def _record(future: Any) -> Record:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:
        return {
            "status": Status.CRASHED,
            "reason": f"{error.allowed_failures + 1} Dask workers died while they held it.",
        }
    except (InputError, OSError, CancelledError):
        raise
    except Exception as error:  # a job's own faults are in its record, so this one is the cluster's
        raise InputError(
            f"The cluster cannot do a run ({type(error).__name__}: {error}). "
            f"Install gridmarket {release()} for the scheduler and every worker."
        ) from None


def _perform(parcel: Parcel, name: str) -> Record:
    """Do a job on a Dask worker. A thread cannot be stopped, so the job goes to a process that can."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    if not hasattr(_in_thread, "supervisor"):
        _in_thread.supervisor = Supervisor()

    def is_abandoned() -> bool:
        return getattr(worker.state.tasks.get(name), "state", "cancelled") == "cancelled"

    try:
        return _in_thread.supervisor.perform(parcel, is_abandoned)
    except Abandoned:
        raise Reschedule from None  # Dask drops the task, unless it has been asked for again meanwhile
