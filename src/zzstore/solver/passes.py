"""Solving one part by layers: hand out the passes that the store lacks, and save them as they come in."""

import time
from collections import Counter, deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from zzstore.errors import StoppedError, TooLargeError, ZZStoreError
from zzstore.kernel.layer_steps import Pair
from zzstore.layers.evaluation import seconds_a_pass
from zzstore.layers.residues import MismatchError, assemble, pairs_needed
from zzstore.layers.stack import Stack
from zzstore.runs.run import Run
from zzstore.runs.tasks import POLL_SECONDS, Pool, WorkerLeftError, WorkerLostError
from zzstore.runs.workspace import Progress, Workspace
from zzstore.solver.crews import Threads, Workers
from zzstore.solver.lanes import count_passes, require_a_lane, why_stack_is_hopeless
from zzstore.solver.residues import Residues
from zzstore.store.store import Store

_COMMIT_SECONDS = 0.5
"""Chosen: a commit waits some milliseconds for the disk. Quicker passes are handed out and committed together."""
_MOST_LOSSES = 3  # chosen, as in a batch: passes that end so many workers are themselves the cause


class Passes:
    """Other threads only post answers. All the state, and the store, belong to the thread that solves."""

    def __init__(self, stack: Stack, atoms: int, space: Workspace, run: Run, pool: Pool | None) -> None:
        if not pool:
            require_a_lane(stack, space)
        self.residues = Residues(stack, space)
        self._stack = stack
        self._atoms = atoms
        self._space = space
        self._run = run
        self._pool = pool
        self._pairs = pairs_needed(stack)
        self._done = self._inherited = 0
        """Pairs of this attempt, and those of them that the store supplied."""
        self._losses: Counter[Pair] = Counter()
        self._started = self._answered = self._saved = time.monotonic()

    def solve(self) -> list[int]:
        space, residues = self._space, self.residues
        if residues.values:
            space.observer.note(f"going on from the saved passes of {self._run.name}")
            self._run.resumed = True
            self._run.count(reused=self._additions(len(self._pairs) - len(residues.lacking(self._pairs))))
        excused = self._pool or space.settings.force or self._run.under_way
        if not excused and (lack := why_stack_is_hopeless(self._stack, space)):
            raise TooLargeError(f"this structure is hopeless here: {lack}. --force (force=True) solves it all the same")
        try:
            return self._attempt()
        except MismatchError as mismatch:
            space.observer.note(f"{mismatch}: computing its passes again")
        residues.begin_attempt(residues.attempt + 1)
        try:
            return self._attempt()
        except MismatchError as mismatch:
            raise MismatchError(f"{mismatch}, twice. Suspect the hardware, or try --method fragments") from None

    def _attempt(self) -> list[int]:
        residues = self.residues
        lacking = residues.lacking(self._pairs)
        self._done = self._inherited = len(self._pairs) - len(lacking)
        self._started = time.monotonic()
        with closing(self._answers(deque(lacking))) as answers:
            for pairs, values in answers:
                self._run.count(computed=self._additions(self._done + len(pairs)) - self._additions(self._done))
                self._done, self._answered = self._done + len(pairs), time.monotonic()
                # This may have been the only wrong pass.
                if residues.add(pairs, values) and residues.values.keys() >= set(self._pairs):
                    with suppress(MismatchError):
                        return assemble(self._stack, residues.values)
        return assemble(self._stack, residues.values) or [0]

    def _answers(self, waiting: deque[Pair]) -> Generator[tuple[list[Pair], list[int]], None, None]:
        stack, space = self._stack, self._space
        crew = Workers(stack, space, self._pool) if self._pool else Threads(stack, space, len(waiting))
        most_passes = int(_COMMIT_SECONDS / max(seconds_a_pass(stack, crew.lanes, space.kernel.name), 1e-9)) or 1
        answers: SimpleQueue[tuple[list[Pair], Any]] = SimpleQueue()
        out = 0
        self._run.begin_stage()
        with closing(crew):
            try:
                while waiting or out:
                    while waiting and out < (slots := crew.slots()):
                        # Ever smaller shares, so that all end at about the same time.
                        passes = min(most_passes, count_passes(len(waiting), 2 * slots * crew.lanes))
                        pairs = [waiting.popleft() for _ in range(min(passes * crew.lanes, len(waiting)))]
                        crew.submit(pairs, partial(_post, answers, pairs))
                        out += 1
                    self._tick()
                    for pairs, answer in _arrivals(answers):
                        out -= 1
                        if isinstance(answer, Exception):
                            self._survive(answer, pairs[0])
                            waiting.extendleft(reversed(pairs))
                        else:
                            yield pairs, answer
            except (ZZStoreError, MemoryError) as error:
                if self.residues.unsaved and not isinstance(error, StoppedError):
                    self._run.commit(self._save)
                raise

    def _survive(self, error: Exception, pair: Pair) -> None:
        if not isinstance(error, WorkerLeftError | WorkerLostError):
            raise error
        self._losses[pair] += isinstance(error, WorkerLostError)
        if self._losses[pair] >= _MOST_LOSSES:
            raise ZZStoreError(f"{_MOST_LOSSES} workers ended during one pass ({error}). Try a smaller --memory")
        self._space.observer.note("a worker ended without an answer, and another will make its passes")

    def _tick(self) -> None:
        made, left = self._done - self._inherited, len(self._pairs) - self._done
        seconds_left = (self._answered - self._started) * left / made if made else None
        progress = Progress(self._run.name, "passes", None, self._atoms, self._done / len(self._pairs), seconds_left)
        # Every call makes some progress, but a cluster may have no worker to wait for.
        self._run.tick(progress, 0, self._save, timed=bool(made or self._run.computed or self._pool))
        if self.residues.unsaved and time.monotonic() - self._saved > _COMMIT_SECONDS:
            self._run.commit(self._save)
            self._saved = time.monotonic()

    def _save(self, _: Store) -> None:
        # On the scale of a sweep, which passes each level twice.
        advance = [self._run.parts_done, 2 * self._atoms * self._done // len(self._pairs), self._done]
        self.residues.save(self._run.key, advance)
        self._saved = time.monotonic()

    def _additions(self, pairs: int) -> int:
        return self._stack.additions * pairs // len(self._pairs)


def _post(answers: SimpleQueue[tuple[list[Pair], Any]], pairs: list[Pair], answer: Any) -> None:
    answers.put((pairs, answer))


def _arrivals(answers: SimpleQueue[tuple[list[Pair], Any]]) -> Iterator[tuple[list[Pair], Any]]:
    with suppress(Empty):
        yield answers.get(timeout=POLL_SECONDS)
    for _ in range(answers.qsize()):
        yield answers.get()
