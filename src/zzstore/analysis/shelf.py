"""A cut's counts in the hot tier, as bounded pages, so that storing or reading them takes no second copy."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from zzstore.analysis.stage import Degrees, Words
from zzstore.solver.workspace import Workspace
from zzstore.store.hot import Page


@dataclass(frozen=True)
class Shelved:
    words: int
    counts: list[Page]
    degrees: Page | None


class Shelf:
    """Several threads may use it at once."""

    def __init__(self, space: Workspace) -> None:
        self._hot = space.hot
        self._page_bytes = space.budget.page_bytes
        self._lock = threading.Lock()
        self._pages: list[Page] = []

    def put(self, counts: Words, degrees: Degrees | None, atoms: int) -> Shelved:
        rows = max(self._page_bytes // max(counts[:1].nbytes, 1), 1)
        pages = [self.put_array(counts[row : row + rows].copy(), atoms) for row in range(0, len(counts), rows)]
        return Shelved(counts.shape[2], pages, None if degrees is None else self.put_array(degrees.copy(), atoms))

    def put_array(self, array: Words | Degrees, atoms: int) -> Page:
        with self._lock:
            self._pages.append(self._hot.put(array, atoms))
            return self._pages[-1]

    def read(self, page: Page, into: Words | Degrees) -> None:
        with self._lock:
            np.copyto(into, self._hot.peek(page))

    def read_counts(self, cut: Shelved, into: Words) -> None:
        for page in cut.counts:
            assert page.shape
            self.read(page, into[: page.shape[0], :, : cut.words])
            into = into[page.shape[0] :]

    def close(self) -> None:
        for page in self._pages:
            self._hot.release(page)
        self._hot.spill.close()
