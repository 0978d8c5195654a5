"""The cuts along a chain, each with its fragments' counts, held in the hot tier. Stages are derived between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from zzstore.analysis.shelf import Shelf, Shelved
from zzstore.analysis.stage import Degrees, Stage, Tally, Words, integer, zeros
from zzstore.errors import StoppedError, TooLargeError
from zzstore.solver import Solver
from zzstore.solver.chain import WORD_BITS, Chain
from zzstore.solver.kernel import UNLIMITED
from zzstore.solver.machine import return_freed_memory
from zzstore.solver.workspace import Progress
from zzstore.store.hot import Page
from zzstore.units import format_size

_MOST_LEVELS = 128
_STAGE_SHARE = 0.6
"""Of the working memory. The rest is for the cuts at its ends."""
# A stage may take this much, or as much for each row of its top cut. Larger ones are no faster.
_AMPLE_BYTES = 96 << 20
_AMPLE_BYTES_A_ROW = 4000
_AIM = 0.8
"""Of its room, as a stage that overruns is begun again at half the length."""
_THREADS_FROM_NODES = 20_000
_PHASES = {"listing fragments": (0.0, 0.5), "counting": (0.5, 0.2), "weighing": (0.7, 0.3)}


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


Work = Callable[[Stage, Grading, Words, Degrees | None], None]
"""Is given the counts and degrees of all a stage's nodes. Each grading's turn may come on a thread of its own."""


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
    below: dict[Grading, Shelved] = field(default_factory=dict)


class Trail:
    """Make one with `counted`."""

    def __init__(self, name: str, chain: Chain, gradings: Sequence[Grading], solver: Solver) -> None:
        self.chain = chain
        self.gradings = gradings
        self.totals: dict[Grading, int] = {}
        """The last term of the whole molecule's counts."""
        self._name = name
        self._solver = solver
        self._hot = solver.space.hot
        self._shelf = Shelf(solver.space)
        self._evictions = self._hot.counts["evictions"]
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
            with self._reserved(room):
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
            top = self._shelf.put_array(masks, chain.atoms - first)
            self._legs.append(Leg(first, last, top, used, stage.nodes, self._shelve(stage)))
            growth = max(len(bottom) / len(masks), 1)
            fitting = span * _AIM * min(working * _STAGE_SHARE, ample) / used / min(growth, 4)
            span = min(max(int(fitting), 2), 2 * span, _MOST_LEVELS)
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
            below[grading] = self._shelf.put(counts, degrees, 0)

        def keep_top(stage: Stage, grading: Grading, counts: Words, degrees: Degrees | None) -> None:
            if stage.first == 0:
                self.totals[grading] = integer(counts[0, -1])
            top = slice(stage.top_rows)
            atoms = self.chain.atoms - stage.first
            below[grading] = self._shelf.put(counts[top], None if degrees is None else degrees[top], atoms)

        for leg in self._in_turn("counting", self._legs[::-1]):
            leg.below = dict(below)
            self._work_on(leg, keep_top)

    def walk_down(self, phase: str, work: Work) -> None:
        for leg in self._in_turn(phase, self._legs):
            self._work_on(leg, work)

    def close(self) -> None:
        for leg in self._legs:
            self._hot.release(leg.stage)
        self._shelf.close()
        self._solver.observer.progress(None)

    def _in_turn(self, phase: str, legs: list[Leg]) -> Iterator[Leg]:
        done, total = 0, sum(leg.nodes for leg in legs)
        for leg in legs:
            self._tick(phase, leg.first, done / total)
            yield leg
            done += leg.nodes

    def _work_on(self, leg: Leg, work: Work) -> None:
        stage = self._hot.take_derived(leg.stage)
        with self._reserved(leg.room):
            if stage is None:
                found = self._tally.expand(self.chain, leg.first, leg.last, self._hot.peek(leg.top), 0, UNLIMITED)
                assert found
                stage = found[0]
                return_freed_memory()

            def job(grading: Grading) -> None:
                work(stage, grading, *self._count(stage, grading, leg.below[grading]))

            if min(self._tally.threads, len(self.gradings)) == 1 or stage.nodes < _THREADS_FROM_NODES:
                list(map(job, self.gradings))
            else:
                from concurrent.futures import ThreadPoolExecutor

                with ThreadPoolExecutor(self._tally.threads) as threads:
                    list(threads.map(job, self.gradings))
        leg.stage = self._shelve(stage)

    def _count(self, stage: Stage, grading: Grading, bottom: Shelved) -> tuple[Words, Degrees | None]:
        degrees = None
        if bottom.degrees:
            degrees = np.empty(stage.nodes, dtype=np.int32)
            self._shelf.read(bottom.degrees, degrees[stage.parents :])
            self.sums.raise_degrees(stage, degrees)
        # On the way down, the counts are at least as wide as the total, which bounds every weight and product.
        words = max(bottom.words, -(-self.totals.get(grading, 0).bit_length() // WORD_BITS))
        while True:
            counts = zeros(stage.nodes, grading.terms, words)
            self._shelf.read_counts(bottom, counts[stage.parents :])
            if self.sums.add_counts(stage, grading.per_sextet, degrees, counts):
                return counts, degrees
            del counts
            words += 1

    @contextmanager
    def _reserved(self, nbytes: int) -> Iterator[None]:
        with self._hot.reserved(nbytes):
            if self._hot.counts["evictions"] != self._evictions:
                self._evictions = self._hot.counts["evictions"]
                return_freed_memory()
            yield

    def _shelve(self, stage: Stage) -> Page:
        # As if it had no atoms, so that it leaves memory before any cut, which would have to be written.
        self._hot.clock += stage.nodes
        return self._hot.put_derived(stage, stage.nbytes, 0)

    def _tick(self, phase: str, level: int, fraction: float) -> None:
        control = self._solver.control
        if control.must_stop():
            raise StoppedError(f"{control.reason()}. An analysis has no checkpoint", control.stop_signal)
        start, share = _PHASES.get(phase, (0.0, 1.0))
        progress = Progress(self._name, phase, level, self.chain.atoms, start + share * fraction, None)
        self._solver.observer.progress(progress)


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
