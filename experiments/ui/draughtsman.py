"""A second process that draws some of a run's plots, on a core that would be idle.

On a small case, loading matplotlib and drawing take longer than the market. So this process loads it while the market
runs, and then draws from the first plot on, while the command draws from the last back. The command draws whatever
the process has not, so the report is the same if that is slow, fails or never starts.
"""

from __future__ import annotations

import gc
import os
import pickle
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from queue import Empty
from threading import Thread
from typing import TYPE_CHECKING, Self

from ...network import Case, InputError
from ...network.processes import Child, Parent, cores

if TYPE_CHECKING:
    from ..reports.page import Picture
    from ..results.result import Result

_MOST_PRICES = 50_000  # in a result. A larger one takes far longer to find than to draw, and is dear to copy
_PATIENCE_SECONDS = 0.5


class Draughtsman:
    """The command's end."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._drawn: dict[str, Picture] = {}
        self._in_hand = ""  # the plot that it is drawing
        if cores() > 1 and "matplotlib" not in sys.modules:  # or the command would be done before it had started
            with suppress(InputError):
                self._child = Child(__name__)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def expect(self, case: Case) -> None:
        if len(case.periods) * len(case.buses) * max(len(case.scenarios), 1) > _MOST_PRICES:
            self._dismiss()

    def begin(self, result: Result) -> None:
        """The result goes as bytes and from a thread, so that neither side waits for the other's imports."""

        def send(child: Child, pickled: bytes) -> None:
            with suppress(ValueError):  # it has been dismissed, and the pipe is closed
                child.send(pickled)

        if self._child:
            Thread(target=send, args=(self._child, pickle.dumps(result)), daemon=True).start()

    def picture(self, name: str) -> Picture | None:
        """Return a plot that it has drawn, or wait a little for the one that it has in hand. None for any other."""
        with suppress(Empty):
            while self._child:
                reply = self._child.replies.get(timeout=_PATIENCE_SECONDS * (self._in_hand == name))
                drawn, self._in_hand = reply or ({}, "")
                self._drawn |= drawn
        return self._drawn.get(name)

    def _dismiss(self) -> None:
        if self._child:
            self._child.stop()
        self._child = None


def serve(requests_descriptor: int, replies_descriptor: int) -> None:
    """Each reply is what has just been drawn, and what comes next."""
    parent, drawn = Parent(requests_descriptor, replies_descriptor), {}
    if sys.platform != "win32":
        os.nice(10)  # a core that other work wants is not idle
    gc.disable()  # it lives for one report
    warnings.simplefilter("ignore")
    with suppress(Exception):  # the command then meets the same fault, and reports it
        from ..plots import ALL_PLOTS
        from ..reports.run.page import picture_of

        if parent.requests.empty():
            import_module("scipy.optimize")  # for the map's layout
        result = pickle.loads(parent.requests.get())
        for name in ALL_PLOTS:
            parent.send((drawn, name))
            drawn = {name: picture_of(result, name)}
    parent.send((drawn, ""))
