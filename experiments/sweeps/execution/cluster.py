"""Jobs on a Dask cluster. Cases go out and records come back through the scheduler, never through files."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, Self

from distributed import Client, Future, KilledWorker, Reschedule, get_worker
from distributed.comm.addressing import get_address_host_port

from ....network.errors import InputError, shown
from ...results.status import Status
from ..identity import PACKAGE, release
from ..store import Record
from .job import Job, Parcel
from .supervisor import Abandoned, Supervisor

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
_in_thread = threading.local()


class ClusterPool:
    def __init__(self, address: str, most_at_once: int | None, say: Callable[[str], None]) -> None:
        if not _is_address(address):
            raise InputError(f"A scheduler is an address such as tcp://HOST:8786, not {shown(address)}.")
        self._address, self._most_at_once, self._say = address, most_at_once, say
        self._is_waiting = False
        self._checked: set[str] = set()
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {shown(address)}: {error}. "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None

    def __str__(self) -> str:
        return f"the cluster at {self._address}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True  # closing a broken connection logs tracebacks
        try:
            with suppress(OSError, CancelledError):
                self._client.close()
        finally:
            log.disabled = was_disabled

    def finish(self, jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        running: dict[Future, str] = {}
        ended: SimpleQueue[Future] = SimpleQueue()
        try:
            while True:
                for job in islice(jobs, max(0, self._room() - len(running))):
                    name = f"gridmarket-{uuid.uuid4().hex}"
                    future = self._client.submit(_perform, job.packed(with_code=True), name, key=name)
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
        if self._client.status != "running":
            raise ConnectionError("the scheduler has gone")
        threads: Any = self._client.nthreads()
        if not threads and not self._is_waiting:
            self._say(f"Waiting for a worker to join {self}.")
        self._is_waiting = not threads
        if newcomers := [worker for worker in threads if worker not in self._checked]:
            self._check(newcomers)
        return self._most_at_once or 2 * sum(threads.values()) + 1

    def _check(self, workers: list[str]) -> None:
        """Ask with the standard library alone: a task that a worker cannot import would bring that worker down."""
        answers: Any = self._client.run(version, PACKAGE, workers=workers, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError) or (isinstance(answer, str) and answer != release()):
                has = f"gridmarket {answer}" if isinstance(answer, str) else "no gridmarket"
                raise InputError(f"The Dask worker at {worker} has {has}. Install gridmarket {release()} there.")
        self._checked.update(workers)


def _is_address(address: Any) -> bool:
    """Given no address, Dask would start a cluster of its own, and given a malformed one it is slow to give up."""
    try:
        host, port = get_address_host_port(address)
    except (ValueError, TypeError, IndexError, NotImplementedError):
        return False
    return bool(host) and 0 < port < 2**16


def _record(future: Future) -> Record:
    try:
        return future.result()  # pyright: ignore[reportReturnType]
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
    worker = get_worker()
    if not hasattr(_in_thread, "supervisor"):
        _in_thread.supervisor = Supervisor()

    def is_abandoned() -> bool:
        return getattr(worker.state.tasks.get(name), "state", "cancelled") == "cancelled"

    try:
        return _in_thread.supervisor.perform(parcel, is_abandoned)
    except Abandoned:
        raise Reschedule from None  # Dask drops the task, unless it has been asked for again meanwhile
