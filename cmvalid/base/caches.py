"""Small caches that threads may share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class LruCache(Generic[Key, Value]):
    """Drops the least recently used values once their weights add up to more than `capacity`.

    Unlike functools.lru_cache, it takes the key apart from the means to compute the value.
    """

    def __init__(self, capacity: int, weigh: Callable[[Value], int] = lambda _: 1) -> None:
        self.weight = 0
        self._capacity = capacity
        self._weigh = weigh
        self._entries: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def find(self, key: Key) -> Value | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def put(self, key: Key, value: Value) -> Value:
        weight = self._weigh(value)
        with self._lock:
            self.weight += weight - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, weight
            while self.weight > self._capacity:
                self.weight -= self._entries.popitem(last=False)[1][1]
        return value

    def get(self, key: Key, compute: Callable[[], Value]) -> Value:
        value = self.find(key)
        return self.put(key, compute()) if value is None else value

    def values(self) -> list[Value]:
        """The most recently used comes first."""
        with self._lock:
            return [value for value, _ in reversed(self._entries.values())]


class cached_attribute(Generic[Value]):
    """functools.cached_property without the lock that Python 3.11 holds for the whole class.

    With that lock, one long search would block every other thread, past any deadline.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
