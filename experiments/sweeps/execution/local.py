"""Jobs on this machine: a thread for each worker, and under each thread a process."""

from collections.abc import Iterator
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Self

from ....network.processes import cores
from ...results.wording import counted
from ..store import Record
from .job import Job, Parcel
from .supervisor import Supervisor


class LocalPool:
    def __init__(self, workers: int | None) -> None:
        self._size = workers or cores()
        self._parcels: SimpleQueue[tuple[str, Parcel] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[str, Record] | Exception] = SimpleQueue()
        self._threads: list[Thread] = []
        self._closing = Event()

    def __str__(self) -> str:
        return counted(self._size, "local worker")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for _thread in self._threads:
            self._parcels.put(None)
        for thread in self._threads:
            thread.join()

    def finish(self, jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        unfinished = 0
        while True:
            # One job waits behind each that is running, so that no worker idles while the driver saves.
            for job in islice(jobs, 2 * self._size - unfinished):
                self._submit(job)
                unfinished += 1
            if not unfinished:
                return
            try:
                item = self._finished.get(timeout=0.5)  # on Windows, Ctrl-C cannot break an endless wait
            except Empty:
                continue
            if isinstance(item, Exception):
                raise item
            yield item
            unfinished -= 1

    def _submit(self, job: Job) -> None:
        self._parcels.put((job.key, job.packed()))
        if len(self._threads) < self._size:
            thread = Thread(target=self._work, daemon=True)
            thread.start()
            self._threads.append(thread)

    def _work(self) -> None:
        supervisor = Supervisor()
        try:
            while (item := self._parcels.get()) and not self._closing.is_set():
                self._finished.put((item[0], supervisor.perform(item[1], self._closing.is_set)))
        except Exception as error:
            self._finished.put(error)
        finally:
            supervisor.stop()
