"""The process that does jobs: it is sent parcels, and replies with records."""

import os
import warnings
from contextlib import suppress
from importlib import import_module
from queue import Empty

from ....network.errors import InputWarning
from ....network.processes import Parent
from .job import Parcel
from .outcome import perform

_IDLE_SECONDS = 15.0  # a Dask worker outlives the sweep, and this process should not


def serve(requests_descriptor: int, replies_descriptor: int) -> None:
    parent = Parent(requests_descriptor, replies_descriptor)
    warnings.simplefilter("ignore", InputWarning)  # the driver gave each once, on reading the case
    with suppress(Empty, BrokenPipeError):
        while True:
            parcel: Parcel = parent.requests.get(timeout=_IDLE_SECONDS)
            if parcel.kill_after is not None:  # loading libraries is not the run's own time
                import_module("mesa")
                import_module("cvxpy")
            parent.send("begun")
            parent.send(perform(parcel.content))
    os._exit(0)
