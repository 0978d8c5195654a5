"""Reading on a thread of its own, so that a slow pipe holds back no result, and never far ahead of the printing."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from zzstore.molecule import Molecule
from zzstore.reading import Unreadable

Item = Molecule | Unreadable

_LEAST_WEIGHT, MOST_WEIGHT = 30, 1500  # chosen: a chunk has at most 50 structures


def weight(item: Item) -> int:
    """In atoms, but capped, so that every worker can be busy however large the structures are."""
    return min(max(len(item) if isinstance(item, Molecule) else 0, _LEAST_WEIGHT), MOST_WEIGHT)


@dataclass(frozen=True)
class End:
    error: Exception | None = None


class ReadAhead:
    """Posts each item, then the end. The thread is never joined, since it may wait on its pipe for ever."""

    def __init__(self, items: Iterable[Item], post: Callable[[Item | End], None], capacity: int) -> None:
        self.capacity = capacity
        """The weight that may be read and not yet released."""
        self._held = 0
        self._room = threading.Condition()
        threading.Thread(target=self._read, args=[items, post], daemon=True).start()

    def release(self, item: Item) -> None:
        with self._room:
            self._held -= weight(item)
            self._room.notify()

    def _read(self, items: Iterable[Item], post: Callable[[Item | End], None]) -> None:
        try:
            for item in items:
                with self._room:
                    self._room.wait_for(lambda: self._held < self.capacity)
                    self._held += weight(item)
                post(item)
        except Exception as error:
            post(End(error))
        else:
            post(End())
