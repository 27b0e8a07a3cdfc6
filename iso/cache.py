"""A memory of solved states with a fixed size."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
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
        self.put(key, value := compute())
        return value

    def get_all(self, keys: Sequence[Hashable], compute: Callable[[list[int]], Sequence[Value]]) -> list[Value]:
        """`compute` is given the places of the missing keys, each key once, and returns all their values."""
        found: dict[Hashable, Value] = {}
        missing: dict[Hashable, int] = {}
        for place, key in enumerate(keys):
            if key in self._entries:
                self._entries.move_to_end(key)
                found[key] = self._entries[key]
            else:
                missing.setdefault(key, place)
        if missing:
            for key, value in zip(missing, compute(list(missing.values())), strict=True):
                found[key] = value
                self.put(key, value)
        return [found[key] for key in keys]

    def put(self, key: Hashable, value: Value) -> None:
        self._entries[key] = value
        if len(self._entries) > self._capacity:
            self._entries.popitem(last=False)
