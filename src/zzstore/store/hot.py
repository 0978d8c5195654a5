"""The hot tier: the pages that a solve holds in RAM, under a budget, with LMDB behind them."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from zzstore.store.records import Buffer
from zzstore.store.spill import Spill


def score(age: int, uses: int, atoms: int) -> float:
    """S = age / (freq · size²), of Podeszwa, Witek and Chou. The highest goes first."""
    return (age + 1) / (uses * max(atoms, 1) ** 2)


def least_recently_used(age: int, uses: int, atoms: int) -> float:
    return age


Policy = Callable[[int, int, int], float]


@dataclass(eq=False, slots=True)
class Page:
    """A handle on an array, or on something that can be derived again, wherever it now is."""

    atoms: int
    nbytes: int
    shape: tuple[int, ...] | None = None
    """None for what is derived again, and not spilled."""
    dtype: DTypeLike = np.uint8
    load: Callable[[], Buffer] | None = None
    spilled: tuple[int, bytes] | None = None
    uses: int = 1
    used_at: int = 0


class HotTier:
    def __init__(self, capacity: int, spill: Spill, policy: Policy = score) -> None:
        self.capacity = capacity
        self.spill = spill
        self.clock = 0
        """Fragments listed or added so far."""
        self.counts: Counter[str] = Counter()
        self._policy = policy
        self._held: dict[Page, Any] = {}
        self._bytes = 0

    def put(self, array: NDArray[Any], atoms: int) -> Page:
        page = Page(atoms, array.nbytes, array.shape, array.dtype)
        self._hold(page, array)
        return page

    def put_derived(self, value: object, nbytes: int, atoms: int) -> Page:
        """Hold a value that is dropped when evicted."""
        page = Page(atoms, nbytes)
        self._hold(page, value)
        return page

    def get(self, page: Page) -> NDArray[Any]:
        page.uses += 1
        page.used_at = self.clock
        self.counts["hot_hits" if page in self._held else "disk_hits"] += 1
        array = self.peek(page)
        if page not in self._held and self._bytes + page.nbytes <= self.capacity:
            self._hold(page, array)
        return array

    def peek(self, page: Page) -> NDArray[Any]:
        """Read a page without counting it as used."""
        array: NDArray[Any] | None = self._held.get(page)
        if array is None:
            assert page.load and page.shape is not None
            array = np.frombuffer(page.load(), dtype=page.dtype).reshape(page.shape)
        return array

    def take_derived(self, page: Page | None) -> Any:
        """Hand over a derived value, or None if it was evicted. It then counts as the caller's memory."""
        value = self._held.get(page) if page else None
        self.counts["misses" if value is None else "hot_hits"] += 1
        if page:
            self.release(page)
        return value

    def release(self, page: Page) -> None:
        """The page is dead."""
        if self._held.pop(page, None) is not None:
            self._bytes -= page.nbytes
        if page.spilled:
            self.spill.release(page.spilled)
        page.spilled = page.load = None

    def clear(self) -> None:
        """All pages are dead."""
        self._bytes -= sum(page.nbytes for page in self._held)
        self._held.clear()
        self.spill.close()

    @contextmanager
    def reserved(self, nbytes: int) -> Iterator[None]:
        """Make room for the caller's own arrays."""
        self._bytes += nbytes
        try:
            self._evict()
            yield
        finally:
            self._bytes -= nbytes

    def _hold(self, page: Page, value: object) -> None:
        page.used_at = self.clock
        self._held[page] = value
        self._bytes += page.nbytes
        self._evict()

    def _evict(self) -> None:
        if self._bytes <= self.capacity:
            return
        ranked = sorted(self._held, key=lambda page: -self._policy(self.clock - page.used_at, page.uses, page.atoms))
        for page in ranked:
            if self._bytes <= self.capacity:
                break
            if page.shape is not None and not page.load:
                self._spill(page)
            del self._held[page]
            self._bytes -= page.nbytes
            self.counts["evictions"] += 1

    def _spill(self, page: Page) -> None:
        place = page.spilled = self.spill.put(raw_bytes(self._held[page]))
        page.load = lambda: self.spill.get(place)
        self.counts["bytes_spilled"] += page.nbytes


def raw_bytes(array: NDArray[Any]) -> memoryview:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
