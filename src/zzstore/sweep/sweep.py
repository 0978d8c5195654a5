"""One pass down a chain and one back up, which yields the polynomials of its roots."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from zzstore.errors import StoreError
from zzstore.molecule.chain import Chain, masks_from_integers, rows_of, sortable
from zzstore.ordering.model import may_gain_from_symmetry
from zzstore.runs.job import Root
from zzstore.runs.keys import Tails
from zzstore.runs.run import Run
from zzstore.runs.workspace import Progress, Workspace
from zzstore.store.records import CHECKPOINT, DamageError
from zzstore.store.store import Store
from zzstore.sweep.ascent import Ascent, MismatchError
from zzstore.sweep.checkpoint import load_cuts, save_checkpoint
from zzstore.sweep.cut import Cut
from zzstore.sweep.cut_writer import CutWriter
from zzstore.sweep.descent import SMALL_CUT, Descent, ListedCut
from zzstore.sweep.progress import Estimator
from zzstore.sweep.reuse import cuts_at, shared_levels, worth_keeping
from zzstore.sweep.stored_cut import load_cut, save_cut

_SYMMETRIC = b"S"
_ATTEMPTS_TO_SAVE = 3
"""Chosen: a second try fails only if `gc` strikes again in the same instant."""


class Sweep:
    def __init__(
        self, chain: Chain, tails: Tails, roots: list[Root], space: Workspace, run: Run, shunned: set[bytes]
    ) -> None:
        """`shunned` holds the keys of records that were found damaged."""
        self._tails = tails
        self._space = space
        self._run = run
        self._shunned = shunned
        self._identity = tails.fragment(min(roots).level, min(roots).mask) + chain.words.to_bytes(4, "little")
        checkpoint = space.read(CHECKPOINT + run.key) or {}
        # A descent goes on as it began, since its cuts lack the images that another would ask for.
        if checkpoint.get("sweep") != self._identity and (
            checkpoint.get("sweep") == self._identity + _SYMMETRIC or may_gain_from_symmetry(chain)
        ):
            chain = chain.with_symmetry()
            self._identity += _SYMMETRIC
        self._chain = chain
        self._roots: dict[int, list[Root]] = {}
        for root in sorted(roots):
            self._roots.setdefault(root.level, []).append(root)
        self._descent = Descent(chain, space, space.kernel, min(self._roots))
        self._ascent = Ascent(space)
        self._writer = CutWriter(space, run)
        self._estimator = Estimator(self._descent, space, run)
        self._cut: Cut | None = None

    def solve(self) -> Iterator[tuple[Root, list[int]]]:
        """The first root's polynomial, last; before it those of the others, but for any below a stored cut."""
        try:
            yield from self._ascend(self._descend())
        finally:
            self._ascent.close()
            self._writer.wait()

    def _ascend(self, cut: Cut) -> Iterator[tuple[Root, list[int]]]:
        cuts, keep = self._descent.cuts, self._space.settings.keep
        kept_levels = worth_keeping(self._chain, cuts) if keep == "cuts" else set()
        self._run.begin_stage()
        while True:
            self._cut, listed = cut, cuts[-1]
            yield from self._roots_in(cut, listed.level)
            if len(cuts) == 1:
                return
            if cut.atoms and not cut.key:
                if listed.level in kept_levels or keep == "all":
                    self._writer.offer(cut, self._tails[listed.level], listed.steady)
                self._tick("ascent")
            cut = self._climb(cut)

    def _descend(self) -> Cut:
        space, descent, chain = self._space, self._descent, self._chain
        key = CHECKPOINT + self._run.key
        if space.store and key not in self._shunned and (saved := load_cuts(space.store, key, self._identity, chain)):
            space.observer.note(f"going on from the checkpoint of {self._run.name}")
            descent.adopt(saved)
            self._run.resumed = True
        else:
            self._add_roots()
        cuts = descent.cuts
        for index, listed in enumerate(cuts):
            if cut := self._stored_cut(listed):
                del cuts[index + 1 :]
                return cut
        shared = shared_levels(chain) if space.store else []
        stored = {level for level in shared if cuts_at(self._tails[level], space)}
        self._run.begin_stage()
        while not descent.is_done:
            top = cuts[-1]
            may_keep = space.settings.keep != "result" and (top.steady or top.masks.rows <= SMALL_CUT)
            breaks = [*self._roots, *(shared if may_keep else stored), chain.atoms]
            descent.advance(min(level for level in breaks if level > top.level))
            self._add_roots()
            if not descent.is_done:
                if cut := self._stored_cut(cuts[-1]):
                    return cut
                descent.widen()
                self._tick("descent")
        return Cut.last(cuts[-1].masks, space.hot)

    def _add_roots(self) -> None:
        if roots := self._roots.get(self._descent.cuts[-1].level):
            added = masks_from_integers([root.mask for root in roots], self._chain.words)
            self._descent.add_roots(added[np.argsort(sortable(added))])

    def _stored_cut(self, listed: ListedCut) -> Cut | None:
        store, hot = self._space.store, self._space.hot
        keys = [key for key in cuts_at(self._tails[listed.level], self._space) if key not in self._shunned]
        for key in keys:
            if store and (cut := load_cut(store, key, hot.get(listed.masks.page), hot)):
                store.mark_used(key)
                self._run.count(reused=listed.masks.rows)
                return cut
        hot.counts["partial_hits" if keys else "misses"] += 1
        return None

    def _climb(self, below: Cut) -> Cut:
        stage, needed = self._descent.take_stage()
        top = self._descent.cuts[-2]
        try:
            cut = self._ascent.climb(stage, needed, below, top.masks, self._chain.atoms - top.level)
        except MismatchError:
            raise DamageError(CHECKPOINT + self._run.key, "does not fit this release's descent") from None
        self._descent.retreat(stage)
        self._run.count(computed=stage.fragments)
        self._estimator.climbed(cut, stage.fragments)
        return cut

    def _roots_in(self, cut: Cut, level: int) -> Iterator[tuple[Root, list[int]]]:
        hot = self._space.hot
        for root in reversed(self._roots.get(level, [])):
            rows = rows_of(masks_from_integers([root.mask], self._chain.words), hot.get(cut.masks.page))
            if rows is not None:
                yield root, cut.polynomial(int(rows[0]), hot)

    def _tick(self, phase: str) -> None:
        cuts = self._descent.cuts
        fraction, seconds_left = self._estimator.descending() if phase == "descent" else self._estimator.ascending()
        progress = Progress(self._run.name, phase, cuts[-1].level, self._chain.atoms, fraction, seconds_left)
        self._run.tick(progress, self._cut.nbytes if self._cut else cuts[-1].masks.page.nbytes, self._save)

    def _save(self, store: Store) -> None:
        cuts, hot, run = self._descent.cuts, self._space.hot, self._run.key
        self._writer.wait()
        level = cuts[-1].level
        advance = [self._run.parts_done, 2 * self._chain.atoms - level if self._cut else level]
        # `gc` may drop a cut that was there already, just before the checkpoint comes to protect it.
        for _ in range(_ATTEMPTS_TO_SAVE):
            key = None
            if self._cut:
                key = save_cut(self._cut, self._tails[level], kept=False, store=store, read=hot.peek, run=run)
            try:
                return save_checkpoint(store, run, self._identity, cuts, key, advance, hot)
            except DamageError as damage:
                if damage.key != key:
                    raise
        raise StoreError("another process keeps dropping its cut")
