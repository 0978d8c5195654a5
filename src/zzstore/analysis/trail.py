"""The cuts along a chain, each with its fragments' counts, held in the hot tier. Stages are derived between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from zzstore.analysis.stage import Degrees, Stage, Tally, Words, integer
from zzstore.errors import StoppedError, TooLargeError
from zzstore.solver import Solver
from zzstore.solver.chain import WORD_BITS, Chain
from zzstore.solver.kernel import UNLIMITED
from zzstore.solver.workspace import Progress
from zzstore.store.hot import Page
from zzstore.units import format_size

_MOST_LEVELS = 128
_STAGE_SHARE = 0.6
"""Of the working memory. The rest is for the cuts at its ends."""
# A stage may take this much, or as much for each row of its top cut. Larger ones are no faster.
_AMPLE_BYTES = 96 << 20
_AMPLE_BYTES_A_ROW = 4000
_THREADS_FROM_NODES = 20_000
_PHASES = {"listing fragments": (0.0, 0.5), "counting": (0.5, 0.2), "weighing": (0.7, 0.3)}

_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Grading:
    """Which covers are counted, and in which term."""

    per_sextet: int
    """0: every cover, in one term. 1: term k has k sextets. -1: term k has k sextets fewer than the most."""
    terms: int = 1
    bits: int = WORD_BITS
    """About the length of the largest count, to plan memory by."""

    @property
    def words(self) -> int:
        return self.bits // WORD_BITS + 1


@dataclass
class Leg:
    """One stage's place on the trail."""

    first: int
    last: int
    top: Page
    room: int
    """The bytes that work on it takes."""
    nodes: int
    stage: Page
    below: dict[Grading, list[Page]] = field(default_factory=dict)
    """The bottom cut's counts, and its degrees if the grading needs them."""


class Trail:
    """Make one with `counted`."""

    def __init__(self, name: str, chain: Chain, gradings: Sequence[Grading], solver: Solver) -> None:
        self.chain = chain
        self.gradings = gradings
        self.totals: dict[Grading, int] = {}
        """The last term of the whole molecule's counts."""
        self._name = name
        self._solver = solver
        self.hot = solver.space.hot
        self._tally = Tally(solver.space)
        self.sums = self._tally.sums
        self._legs: list[Leg] = []
        self._end_rows = 0
        # Counts, weights and a degree, for as many gradings as are worked on at once.
        sizes = sorted(8 * (grading.terms + 1) * grading.words + 4 for grading in gradings)
        self._node_bytes = sum(sizes[-self._tally.threads :])

    def descend(self) -> None:
        budget, chain = self._solver.space.budget, self.chain
        first, span, masks = 0, _MOST_LEVELS, chain.whole()
        while first < chain.atoms and len(masks):
            self._tick("listing fragments", first, first / chain.atoms)
            working = budget.working(len(masks), chain.words)
            ample = _AMPLE_BYTES + len(masks) * (_AMPLE_BYTES_A_ROW + 8 * self._node_bytes)
            room = working if span == 1 else min(int(working * _STAGE_SHARE), ample)
            last = min(first + span, chain.atoms)
            with self.hot.reserved(room):
                found = self._tally.expand(chain, first, last, masks, self._node_bytes, room)
            if not found:
                if span == 1:
                    raise TooLargeError(
                        f"analysing a cut of {len(masks):,} fragments needs more than --memory "
                        f"{format_size(budget.memory)}"
                    )
                span = (last - first + 1) // 2
                continue
            stage, bottom = found
            used = 2 * stage.nbytes + stage.nodes * self._node_bytes
            top = self._put(masks, first)
            self._legs.append(Leg(first, last, top, used, stage.nodes, self._shelve(stage)))
            growth = max(len(bottom) / len(masks), 1)
            span = min(max(int(span * min(0.7 * room / used / min(growth, 4), 2)), 2), _MOST_LEVELS)
            first, masks = last, bottom
            del found, stage
        self._end_rows = len(masks)

    def ascend(self) -> None:
        # The descent ends at the empty fragment, which has one cover, or at no fragment at all.
        below = {}
        for grading in self.gradings:
            counts = np.zeros((self._end_rows, grading.terms, 1), dtype=np.uint64)
            counts[:, 0] = 1
            degrees = np.zeros(self._end_rows, dtype=np.int32) if grading.per_sextet < 0 else None
            below[grading] = self._keep(counts, degrees, self.chain.atoms)
        for leg, stage in self.stages("counting", upwards=True):
            leg.below = below
            tops = self.each_grading(leg, stage, lambda _, *values: _top_cut(stage, *values))  # noqa: B023
            below = {grading: self._keep(*top, leg.first) for grading, top in tops}
        self.totals = {grading: integer(self.hot.get(pages[0])[0, -1]) for grading, pages in below.items()}
        self._release([page for pages in below.values() for page in pages])

    def stages(self, phase: str, *, upwards: bool = False) -> Iterator[tuple[Leg, Stage]]:
        """Each stage, with room made for the work on it. One that left memory is derived again."""
        done, total = 0, sum(leg.nodes for leg in self._legs)
        for leg in reversed(self._legs) if upwards else self._legs:
            self._tick(phase, leg.first, done / total)
            stage = self.hot.take_derived(leg.stage)
            with self.hot.reserved(leg.room):
                if stage is None:
                    found = self._tally.expand(self.chain, leg.first, leg.last, self.hot.get(leg.top), 0, UNLIMITED)
                    assert found
                    stage = found[0]
                yield leg, stage
            leg.stage = self._shelve(stage)
            done += leg.nodes

    def each_grading(
        self, leg: Leg, stage: Stage, work: Callable[[Grading, Words, Degrees | None], _Outcome]
    ) -> Iterator[tuple[Grading, _Outcome]]:
        """What `work` makes of the counts and degrees of all the stage's nodes. It may run on another thread."""

        def job(grading: Grading, *bottom: NDArray[Any]) -> _Outcome:
            return work(grading, *self._count(stage, grading, *bottom))

        jobs = (partial(job, grading, *map(self.hot.get, leg.below[grading])) for grading in self.gradings)
        if min(self._tally.threads, len(self.gradings)) == 1 or stage.nodes < _THREADS_FROM_NODES:
            return zip(self.gradings, (run() for run in jobs), strict=True)
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(self._tally.threads) as threads:
            return zip(self.gradings, list(threads.map(lambda run: run(), jobs)), strict=True)

    def close(self) -> None:
        for leg in self._legs:
            self._release([leg.top, leg.stage, *(page for pages in leg.below.values() for page in pages)])
        self.hot.spill.close()
        self._solver.observer.progress(None)

    def _count(
        self, stage: Stage, grading: Grading, bottom: Words, bottom_degrees: Degrees | None = None
    ) -> tuple[Words, Degrees | None]:
        degrees = None
        if bottom_degrees is not None:
            degrees = np.concatenate([np.empty(stage.parents, dtype=np.int32), bottom_degrees])
            self.sums.raise_degrees(stage, degrees)
        # On the way down, the counts are as wide as the total, which bounds every weight and product.
        words = max(bottom.shape[2], -(-self.totals.get(grading, 0).bit_length() // WORD_BITS))
        while True:
            counts = np.zeros((stage.nodes, grading.terms, words), dtype=np.uint64)
            counts[stage.parents :, :, : bottom.shape[2]] = bottom
            if self.sums.add_counts(stage, grading.per_sextet, degrees, counts):
                return counts, degrees
            del counts
            words += 1

    def _keep(self, counts: Words, degrees: Degrees | None, level: int) -> list[Page]:
        return [self._put(array, level) for array in (counts, degrees) if array is not None]

    def _put(self, array: NDArray[Any], level: int) -> Page:
        return self.hot.put(array, self.chain.atoms - level)

    def _shelve(self, stage: Stage) -> Page:
        # As if it had no atoms, so that it leaves memory before any cut, which would have to be written.
        self.hot.clock += stage.nodes
        return self.hot.put_derived(stage, stage.nbytes, 0)

    def _release(self, pages: list[Page]) -> None:
        for page in pages:
            self.hot.release(page)

    def _tick(self, phase: str, level: int, fraction: float) -> None:
        control = self._solver.control
        if control.must_stop():
            raise StoppedError(f"{control.reason()}. An analysis has no checkpoint", control.stop_signal)
        start, share = _PHASES.get(phase, (0.0, 1.0))
        progress = Progress(self._name, phase, level, self.chain.atoms, start + share * fraction, None)
        self._solver.observer.progress(progress)


def _top_cut(stage: Stage, counts: Words, degrees: Degrees | None) -> tuple[Words, Degrees | None]:
    return counts[: stage.top_rows].copy(), None if degrees is None else degrees[: stage.top_rows].copy()


@contextmanager
def counted(name: str, chain: Chain, gradings: Sequence[Grading], solver: Solver) -> Iterator[Trail]:
    """The trail, after one pass down to list its cuts and one up to count their covers."""
    trail = Trail(name, chain, gradings, solver)
    try:
        trail.descend()
        trail.ascend()
        yield trail
    except MemoryError:
        raise TooLargeError("the system refused more memory. Try a smaller --memory") from None
    finally:
        trail.close()
