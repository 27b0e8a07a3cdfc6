"""The readers' warnings as sentences for the page, in place of the server's terminal."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .....network.errors import InputWarning

_LISTENING = threading.RLock()  # Python has one set of warning filters for all threads, so uploads take turns


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Give a list that gains each InputWarning of this thread, once. Other tabs' warnings go their usual way."""
    notes: list[str] = []
    listener: int | None = threading.get_ident()
    with _LISTENING, warnings.catch_warnings(action="always", category=InputWarning):
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if category is not InputWarning or threading.get_ident() != listener:
                show_others(message, category, *place, **more)
            elif str(message) not in notes:
                notes.append(str(message))

        warnings.showwarning = show
        try:
            yield notes
        finally:
            listener = None
