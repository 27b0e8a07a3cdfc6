"""The process that does jobs: parcels arrive on its standard input, and records leave on its standard output."""

import ctypes
import os
import pickle
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from ....network.errors import InputWarning
from .job import Parcel
from .outcome import perform

_IDLE_SECONDS = 15.0  # a Dask worker outlives the sweep, and this process should not
_PR_SET_PDEATHSIG = 1


def serve(requests_descriptor: int, replies_descriptor: int) -> None:
    _die_with_parent()
    warnings.simplefilter("ignore", InputWarning)  # the driver gave each once, on reading the case
    parcels: SimpleQueue[Parcel] = SimpleQueue()
    Thread(target=_listen, args=(os.fdopen(requests_descriptor, "rb"), parcels), daemon=True).start()
    replies = os.fdopen(replies_descriptor, "wb")
    with suppress(Empty, BrokenPipeError):
        while True:
            parcel = parcels.get(timeout=_IDLE_SECONDS)
            if parcel.kill_after is not None:  # loading libraries is not the run's own time
                import_module("mesa")
                import_module("cvxpy")
            _send(replies, "begun")
            _send(replies, perform(parcel.content))
    os._exit(0)


def _listen(requests: IO[bytes], parcels: SimpleQueue[Parcel]) -> None:
    """The pipe closes when the parent ends, however it ends. That ends this process, even in the middle of a job."""
    try:
        while True:
            parcels.put(pickle.load(requests))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """Linux can also end a process that is stuck in compiled code, where no other thread gets a turn."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _send(replies: IO[bytes], message: Any) -> None:
    sys.stdout.flush()
    pickle.dump(message, replies)
    replies.flush()
