"""The limit on all that one script holds at a time, in its variables and in the statement being computed."""

import weakref
from typing import TypeVar

import numpy as np

from ...files.limits import MEGABYTE
from .errors import ScriptError

MAX_BYTES = 600 * MEGABYTE

Value = TypeVar("Value")


class Memory:
    def __init__(self) -> None:
        self._bytes = 0
        self._held: dict[int, weakref.ref] = {}  # by the id of the array

    def spend(self, size: int, line: int | None = None) -> None:
        """Count bytes for the rest of the script."""
        self._bytes += size
        if self._bytes > MAX_BYTES:
            cause = f"the file's values together need more memory than the limit of {MAX_BYTES // MEGABYTE} MB"
            raise ScriptError(cause, line)

    def hold(self, value: Value) -> Value:
        """Count a matrix for as long as anything refers to it, and once however many things do."""
        owner = value
        while isinstance(owner, np.ndarray) and isinstance(owner.base, np.ndarray):
            owner = owner.base
        if isinstance(owner, np.ndarray) and owner.size > 1 and id(owner) not in self._held:
            key, size = id(owner), owner.nbytes
            self._held[key] = weakref.ref(owner, lambda _: self._release(key, size))
            self.spend(size)
        return value

    def _release(self, key: int, size: int) -> None:
        del self._held[key]
        self._bytes -= size
