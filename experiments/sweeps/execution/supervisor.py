"""Watch one worker process, so that a job that hangs or crashes costs only itself.

The process is a fresh interpreter, not a child of `multiprocessing`. That would run the caller's script again
under `spawn`, which Mesa forces, and Dask's daemonic workers may not use it at all.
"""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from ....network.errors import InputError
from ...results.status import Status
from ..store import Record
from .job import Parcel

# Ctrl-C is for the driver to handle. The pipes move aside before any import, so that no print can garble them.
_PROGRAM = f"""
import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
import json, os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0); os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
from {__package__}.worker import serve
serve(*pipes)
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.1
_JOBS_IN_A_LIFE = 200  # whatever a library or a user's class leaks is given back this often


class Abandoned(Exception):
    """Nobody waits for the job any more."""


class Supervisor:
    """Use it from one thread only: on Linux its process ends with the thread that started it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: SimpleQueue[Any] = SimpleQueue()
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
        if process is None:
            return 0
        process.kill()
        with suppress(OSError):
            process.stdin.close()  # pyright: ignore[reportOptionalMemberAccess]
        return process.wait()

    def _attempt(self, parcel: Parcel, is_abandoned: Callable[[], bool]) -> Record:
        self._hand_over(parcel, is_abandoned)
        try:
            record = self._reply(parcel.kill_after, is_abandoned)
        except TimeoutError:
            self.stop()
            reason = f"It was stopped at the time limit of {parcel.time_limit:g} s."
            return {"status": Status.TIME_LIMIT, "reason": reason, "seconds": parcel.kill_after}
        if record is None:
            return {"status": Status.CRASHED, "reason": f"Its process {_fate(self.stop())}, in each of two tries."}
        self._jobs_done += 1
        if self._jobs_done >= _JOBS_IN_A_LIFE:
            self.stop()
        return record

    def _hand_over(self, parcel: Parcel, is_abandoned: Callable[[], bool]) -> None:
        """Return once a process has begun the job. The one from the last job may have ended since."""
        status = 0
        for _ in range(3):
            requests = (self._process or self._start()).stdin
            assert requests is not None
            with suppress(OSError):
                pickle.dump(parcel, requests)
                requests.flush()
            if self._reply(None, is_abandoned) is not None:
                return
            status = self.stop()
        raise InputError(f"A worker process {_fate(status)} as it started. Is gridmarket whole in {sys.executable}?")

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-c", _PROGRAM, json.dumps(list(map(str, sys.path)))]
        try:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=_ONE_THREAD | dict(os.environ)
            )
        except OSError as error:
            raise InputError(f"Cannot start a worker process: {error.strerror}. Try fewer workers.") from error
        self._replies, self._jobs_done = SimpleQueue(), 0
        Thread(target=_listen, args=(self._process, self._replies), daemon=True).start()
        return self._process

    def _reply(self, seconds: float | None, is_abandoned: Callable[[], bool]) -> Any:
        """Return the process's next message, or None if it has ended."""
        left = math.inf if seconds is None else seconds
        while left > 0:
            if is_abandoned():
                raise Abandoned
            began = time.monotonic()
            with suppress(Empty):
                return self._replies.get(timeout=min(_POLL_SECONDS, left))
            left -= min(time.monotonic() - began, 10 * _POLL_SECONDS)  # a pause by Ctrl-Z is not the job's time
        raise TimeoutError


def _listen(process: subprocess.Popen[bytes], replies: SimpleQueue[Any]) -> None:
    assert process.stdout is not None
    with process.stdout, suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            replies.put(pickle.load(process.stdout))
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=5)
    replies.put(None)


def _fate(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    name = next((member.name for member in signal.Signals if member == -status), f"signal {-status}")
    return f"was killed by {name}" + (" (out of memory?)" if name == "SIGKILL" else "")
