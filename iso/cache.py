"""A memory of solved states with a fixed size."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

BYTES = 100_000_000
_ENTRY_OVERHEAD_BYTES = 600

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """Forgets the least recently used entry once it holds about `share` of `BYTES`."""

    def __init__(self, enabled: bool, floats_per_entry: int, share: float = 1.0) -> None:
        self._capacity = share * BYTES // (8 * floats_per_entry + _ENTRY_OVERHEAD_BYTES) if enabled else 0
        self._entries: OrderedDict[Hashable, Value] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key in self._entries:
            self._entries.move_to_end(key)
            return self._entries[key]
        value = self._entries[key] = compute()
        if len(self._entries) > self._capacity:
            self._entries.popitem(last=False)
        return value
