"""A worker process, which reads pickled requests on its standard input and writes replies on its standard output.

It is a fresh interpreter, not a child of `multiprocessing`. That would run the caller's script again under `spawn`,
which Mesa forces, and Dask's daemonic workers may not use it at all.
"""

import ctypes
import json
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any

from .errors import InputError, shown

# Ctrl-C is for the parent to handle. The pipes move aside before any import, so that no print can garble them.
_PROGRAM = """
import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
import importlib, json, os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0); os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
importlib.import_module(sys.argv[2]).serve(*pipes)
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1


def cores() -> int:
    """Count the cores that this process may use, which under SLURM are not all that the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_workers(workers: object, are_local: bool = True) -> None:
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise InputError(f"The number of workers must be a whole number from 1 up, not {shown(workers)}.")
    if are_local and workers > (most := max(32, 4 * cores())):
        raise InputError(
            f"{workers} workers would swamp {cores()} core{'s' * (cores() > 1)}. The limit here is {most}."
        )


class Child:
    """The parent's end. It runs `serve` of the named module. On Linux it ends with the thread that started it."""

    def __init__(self, module: str) -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, json.dumps(list(map(str, sys.path))), module]
        try:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=_ONE_THREAD | dict(os.environ)
            )
        except OSError as error:
            raise InputError(f"Cannot start a worker process: {error.strerror}. Try fewer workers.") from error
        self.replies: SimpleQueue[Any] = SimpleQueue()  # None comes last, once it has ended
        Thread(target=self._listen, daemon=True).start()

    def send(self, request: Any) -> None:
        """If the process has ended, `replies` says so."""
        assert self._process.stdin is not None
        with suppress(OSError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def stop(self) -> int:
        """End the process, and return its exit status."""
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()  # pyright: ignore[reportOptionalMemberAccess]
        return self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError, OSError):
            while True:
                self.replies.put(pickle.load(pipe))
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)
        self.replies.put(None)


class Parent:
    """The child's end. The pipe closes when the parent ends, however it ends, and that ends this process too."""

    def __init__(self, requests_descriptor: int, replies_descriptor: int) -> None:
        if sys.platform == "linux":  # it can also end a process that is stuck in compiled code
            with suppress(OSError, AttributeError):
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        self.requests: SimpleQueue[Any] = SimpleQueue()
        self._replies = os.fdopen(replies_descriptor, "wb")
        Thread(target=self._listen, args=(os.fdopen(requests_descriptor, "rb"),), daemon=True).start()

    def send(self, reply: Any) -> None:
        sys.stdout.flush()
        pickle.dump(reply, self._replies)
        self._replies.flush()

    def _listen(self, pipe: IO[bytes]) -> None:
        try:
            while True:
                self.requests.put(pickle.load(pipe))
        finally:
            os._exit(0)


def fate(status: int) -> str:
    """Return how a process ended, from its exit status."""
    if status >= 0:
        return f"ended with exit status {status}"
    name = next((member.name for member in signal.Signals if member == -status), f"signal {-status}")
    return f"was killed by {name}" + (" (out of memory?)" if name == "SIGKILL" else "")
