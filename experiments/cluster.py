"""A connection to a Dask cluster. All goes out and comes back through the scheduler, never through files."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any, Self

from ..network.crew import POLL_SECONDS, Crew, LostWorker, Order, filled
from ..network.errors import InputError, shown
from .identity import PACKAGE, release

_CONNECT_SECONDS = 10
_POLLS_BETWEEN_ROLL_CALLS = 20


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(f'A cluster needs Dask ({error}). In a clone, run: pip install ".[cluster]"') from None
        if not _is_address(address):
            raise InputError(f"A scheduler is an address such as tcp://HOST:8786, not {shown(address)}.")
        self._address = address
        self._checked: set[str] = set()
        try:
            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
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
                self.client.close()
        finally:
            log.disabled = was_disabled

    def threads(self) -> dict[str, int]:
        """Return each worker's number of threads. Workers may join or leave at any time."""
        if self.client.status != "running":
            raise ConnectionError("the scheduler has gone")
        threads: Any = self.client.nthreads()
        if newcomers := [worker for worker in threads if worker not in self._checked]:
            self._check(newcomers)
        return threads

    def crew(self) -> Crew:
        """Return a seat for each thread of the workers that are there now, taking the workers in turn."""
        if not (threads := self.threads()):
            raise InputError(f"No worker has joined {self}. Start some with: dask worker {self._address}")
        turns = sorted((turn, worker) for worker, count in threads.items() for turn in range(count))
        return Crew([_Seat(self, worker) for _, worker in turns])

    def _check(self, workers: list[str]) -> None:
        """Ask with the standard library alone: a task that a worker cannot import would bring that worker down."""
        answers: Any = self.client.run(version, PACKAGE, workers=workers, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, ImportError) or (isinstance(answer, str) and answer != release()):
                has = f"gridmarket {answer}" if isinstance(answer, str) else "no gridmarket"
                raise InputError(f"The Dask worker at {worker} has {has}. Install gridmarket {release()} there.")
        self._checked.update(workers)


class _Seat:
    """Its tools are the result of a task, so Dask frees them once this process has gone, however it ends."""

    def __init__(self, cluster: Cluster, worker: str) -> None:
        self._cluster, self._worker, self._polls = cluster, worker, 0
        self._open: deque[Any] = deque()
        self._tools: Any = None

    def send(self, order: Order) -> None:
        with self._watched():
            if self._tools is None:
                self._tools = self._submit(_Desk)
            self._open.append(self._submit(_filled, order, self._tools, self._open[-1] if self._open else None))

    def receive(self) -> tuple[int, Any] | None:
        with self._watched():
            with suppress(TimeoutError):
                reply = self._open[0].result(timeout=POLL_SECONDS)
                self._open.popleft()
                return reply
            self._polls += 1
            if self._polls % _POLLS_BETWEEN_ROLL_CALLS == 0 and self._worker not in self._cluster.threads():
                raise ConnectionError(f"its worker at {self._worker} has gone")
        return None

    def _submit(self, job: Callable[..., Any], *arguments: Any) -> Any:
        return self._cluster.client.submit(job, *arguments, workers=[self._worker], pure=False)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # an order's own faults are in its reply, so this one is the cluster's
            raise LostWorker(f"Lost {self._cluster} ({str(error) or type(error).__name__}).") from None


class _Desk:
    def __init__(self) -> None:
        self.tools: dict[int, Any] = {}


def _filled(order: Order, desk: _Desk, _after: object) -> tuple[int, Any]:
    return filled(order, desk.tools)


def _is_address(address: Any) -> bool:
    """Given no address, Dask would start a cluster of its own, and given a malformed one it is slow to give up."""
    from distributed.comm.addressing import get_address_host_port

    try:
        host, port = get_address_host_port(address)
    except (ValueError, TypeError, IndexError, NotImplementedError):
        return False
    return bool(host) and 0 < port < 2**16
