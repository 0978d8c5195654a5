"""The descent: from a chain's first level down, find which fragments are needed. It lists masks, and adds nothing."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

from zzstore.solver.chain import Chain, Masks, union, without
from zzstore.solver.cut import MaskSet
from zzstore.solver.kernel import UNLIMITED, Stage
from zzstore.solver.workspace import Workspace
from zzstore.store.hot import Page, raw_bytes

# A longer stage copies fewer cuts; a shorter one repeats sooner, and lets a run stop sooner.
_LEVELS_BELOW_A_SMALL_CUT = 128
_LEVELS_BELOW_A_LARGE_CUT = 60
SMALL_CUT = 16384
_STAGE_BYTES_A_ROW_AND_LEVEL = 2.0
_STAGE_SHARE = 0.5
"""Of the working memory; the ascent needs the rest for its rows."""
_MOST_FRAGMENTS_A_ROW = 24
_MOST_GROWTH = 2.0
_LEAST_ROOM = 192 << 20
_ROOM_A_ROW_AND_WORD = 500


@dataclass
class Stop:
    """A cut on the way down."""

    level: int
    masks: MaskSet
    unpruned: bool = False
    """Some of its fragments are roots, and no stage has pruned them."""
    fragments: int = 0
    """In the stage from here to the next stop."""
    steady: bool = False
    """The cuts repeat from here on, so they hold all that a longer molecule needs."""


@dataclass
class _Derived:
    bottom: MaskSet
    fragments: int
    page: Page | None = None


class Descent:
    """The trail of stops, and the stages between them.

    Along a periodic stretch the same masks in the same surroundings give the same stage, which is derived once.
    Stages are never written anywhere: deriving one again from its masks is about as quick as reading it.
    """

    def __init__(self, chain: Chain, space: Workspace) -> None:
        self.chain = chain
        self.trail: list[Stop] = []
        self.derived = 0
        """Fragments in the distinct stages so far."""
        self._space = space
        self._mask_sets: dict[bytes, MaskSet] = {}
        self._first_seen: dict[bytes, Stop] = {}
        self._derived: dict[bytes, _Derived] = {}
        self._uses_left: Counter[bytes] = Counter()

    def hold(self, masks: Masks, level: int) -> MaskSet:
        digest = self._space.digest(self._space.digest(raw_bytes(masks)) + self.chain.words.to_bytes(4, "little"))
        if digest not in self._mask_sets:
            self._mask_sets[digest] = MaskSet(digest, len(masks), self._space.hot.put(masks, self.chain.atoms - level))
        return self._mask_sets[digest]

    def advance(self, furthest: int) -> None:
        """Add a stop, at level `furthest` or before it."""
        top = self.trail[-1]
        rows = top.masks.rows
        working = self._space.budget.working(rows, self.chain.words)
        span = _LEVELS_BELOW_A_SMALL_CUT if rows <= SMALL_CUT else _LEVELS_BELOW_A_LARGE_CUT
        span = max(min(span, int(working * _STAGE_SHARE / (rows * _STAGE_BYTES_A_ROW_AND_LEVEL))), 1)
        while True:
            last = min(self._in_step_with_period(top.level, span), furthest)
            if derived := self._derived.get(self._key(top, last)):
                self._space.hot.counts["hot_hits"] += 1
                break
            if found := self._expand(top, last):
                derived = self._remember(top, last, *found)
                self._shelve(derived, found[0], top)
                self.derived += derived.fragments
                break
            if last == top.level + 1:
                raise self._space.budget.exceeded(rows, self.chain.words)
            span = (last - top.level + 1) // 2
        top.fragments = derived.fragments
        self._uses_left[self._key(top, last)] += 1
        self._space.hot.clock += derived.fragments
        self.trail.append(Stop(last, derived.bottom, steady=top.steady))
        first_seen = self._first_seen.setdefault(derived.bottom.digest, self.trail[-1])
        if not top.steady and first_seen.level < last:
            for stop in self.trail:
                stop.steady |= stop.level >= first_seen.level

    def widen(self) -> None:
        """Where a large cut is creeping towards the one that repeats, go to that one at once.

        It takes only the new masks' descent to find, and saves deriving each of the stages on the way. A cut may hold
        more fragments than the stage above it needs.
        """
        before, stop = self.trail[-2:]
        step, hot = stop.level - before.level, self._space.hot
        if stop.steady or stop.unpruned or not SMALL_CUT < stop.masks.rows < _MOST_GROWTH * before.masks.rows:
            return
        starts = before.level, stop.level, stop.level + step
        if len({self.chain.surroundings(first, first + step) for first in starts}) > 1:
            return
        masks = hot.get(stop.masks.page)
        new = without(masks, hot.get(before.masks.page))
        if len(masks) - len(new) < before.masks.rows:
            return
        while len(new):
            if len(masks) > _MOST_GROWTH * stop.masks.rows or not (found := self._expand(stop, stop.level + step, new)):
                return
            self.derived += found[0].fragments
            new = without(found[1], masks)
            masks = union(masks, new)
        stop.masks, stop.steady = self.hold(masks, stop.level), True

    def take_last_stage(self) -> tuple[Stage, MaskSet]:
        """The stage that leads to the last stop, with its bottom masks. Hand it back with `retreat`."""
        while True:
            top, bottom = self.trail[-2:]
            derived = self._derived.get(self._key(top, bottom.level))
            stage: Stage | None = self._space.hot.take_derived(derived.page if derived else None)
            if derived and stage:
                return stage, derived.bottom
            if found := self._expand(top, bottom.level):
                return found[0], self._remember(top, bottom.level, *found).bottom
            # The trail was laid with more memory, so it needs more stops.
            self.trail.pop()
            while self.trail[-1].level < bottom.level:
                self.advance(bottom.level)
            self.trail[-1] = bottom

    def retreat(self, stage: Stage) -> None:
        """Drop the last stop, and keep its stage if the trail has it again."""
        key = self._key(self.trail[-2], self.trail.pop().level)
        self._uses_left[key] -= 1
        if self._uses_left[key] > 0:
            self._shelve(self._derived[key], stage, self.trail[-1])

    def adopt(self, trail: list[Stop]) -> None:
        """Go on from a saved trail."""
        self.trail = trail
        self._first_seen = {stop.masks.digest: stop for stop in reversed(trail)}
        self._uses_left.update(self._key(top, bottom.level) for top, bottom in pairwise(trail))

    def _in_step_with_period(self, level: int, span: int) -> int:
        """Where to end a stage of at most `span` levels, so that stages repeat as the chain does."""
        depth = self.chain.atoms - level - span
        if depth > 0 and (period := self.chain.period):
            pieces = ceil(period / span)
            depth = -(-depth * pieces // period) * period // pieces
        return self.chain.atoms - max(depth, 0)

    def _key(self, top: Stop, last: int) -> bytes:
        extent = f"{last - top.level} {top.unpruned}".encode()
        return top.masks.digest + self._space.digest(self.chain.surroundings(top.level, last)) + extent

    def _expand(self, top: Stop, last: int, some: Masks | None = None) -> tuple[Stage, Masks] | None:
        """The stage below a stop, or below just some masks there; None if it is too large."""
        space, rows, words = self._space, top.masks.rows, self.chain.words
        working = space.budget.working(rows, words)
        one_level = last == top.level + 1
        most_fragments = UNLIMITED if one_level else max(space.kernel.pace, _MOST_FRAGMENTS_A_ROW * rows)
        # Take no more than a stage can use well, so that a small one does not empty the hot tier.
        room = min(working, _LEAST_ROOM + _ROOM_A_ROW_AND_WORD * rows * words)
        with space.hot.reserved(room):
            space.budget.make_room(rows)
            masks = space.hot.get(top.masks.page) if some is None else some
            found = space.kernel.expand(
                self.chain,
                top.level,
                last,
                masks,
                unpruned=top.unpruned,
                max_fragments=most_fragments,
                max_bytes=room - masks.nbytes,
            )
        space.budget.make_room(rows)
        return found if found and (one_level or found[0].nbytes <= working * _STAGE_SHARE) else None

    def _remember(self, top: Stop, last: int, stage: Stage, bottom: Masks) -> _Derived:
        derived = self._derived[self._key(top, last)] = _Derived(self.hold(bottom, last), stage.fragments)
        return derived

    def _shelve(self, derived: _Derived, stage: Stage, top: Stop) -> None:
        derived.page = self._space.hot.put_derived(stage, stage.nbytes, self.chain.atoms - top.level)
