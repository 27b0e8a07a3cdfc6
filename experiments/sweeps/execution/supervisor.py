"""Watch one worker process, so that a job that hangs or crashes costs only itself."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty
from typing import Any

from ....network.errors import InputError
from ....network.processes import Child, fate
from ...results.status import Status
from ..store import Record
from .job import Parcel

_POLL_SECONDS = 0.1
_JOBS_IN_A_LIFE = 200  # whatever a library or a user's class leaks is given back this often


class Abandoned(Exception):
    """Nobody waits for the job any more."""


class Supervisor:
    """Use it from one thread only: on Linux its process ends with the thread that started it."""

    def __init__(self) -> None:
        self._process: Child | None = None
        self._jobs_done = 0

    def perform(self, parcel: Parcel, is_abandoned: Callable[[], bool]) -> Record:
        """A crash gets a second try in a new process, since its cause may have lain outside the job."""
        try:
            record = self._attempt(parcel, is_abandoned)
            if record["status"] == Status.CRASHED:
                record = self._attempt(parcel, is_abandoned)
        except BaseException:
            self.stop()
            raise
        return record | {"time_limit": parcel.time_limit}

    def stop(self) -> int:
        """End the process, and return its exit status."""
        process, self._process = self._process, None
        return process.stop() if process else 0

    def _attempt(self, parcel: Parcel, is_abandoned: Callable[[], bool]) -> Record:
        self._hand_over(parcel, is_abandoned)
        try:
            record = self._reply(parcel.kill_after, is_abandoned)
        except TimeoutError:
            self.stop()
            reason = f"It was stopped at the time limit of {parcel.time_limit:g} s."
            return {"status": Status.TIME_LIMIT, "reason": reason, "seconds": parcel.kill_after}
        if record is None:
            return {"status": Status.CRASHED, "reason": f"Its process {fate(self.stop())}, in each of two tries."}
        self._jobs_done += 1
        if self._jobs_done >= _JOBS_IN_A_LIFE:
            self.stop()
        return record

    def _hand_over(self, parcel: Parcel, is_abandoned: Callable[[], bool]) -> None:
        """Return once a process has begun the job. The one from the last job may have ended since."""
        status = 0
        for _ in range(3):
            if self._process is None:
                self._process, self._jobs_done = Child(f"{__package__}.worker"), 0
            self._process.send(parcel)
            if self._reply(None, is_abandoned) is not None:
                return
            status = self.stop()
        raise InputError(f"A worker process {fate(status)} as it started. Is gridmarket whole in {sys.executable}?")

    def _reply(self, seconds: float | None, is_abandoned: Callable[[], bool]) -> Any:
        """Return the process's next message, or None if it has ended."""
        assert self._process is not None
        left = math.inf if seconds is None else seconds
        while left > 0:
            if is_abandoned():
                raise Abandoned
            began = time.monotonic()
            with suppress(Empty):
                return self._process.replies.get(timeout=min(_POLL_SECONDS, left))
            left -= min(time.monotonic() - began, 10 * _POLL_SECONDS)  # a pause by Ctrl-Z is not the job's time
        raise TimeoutError
