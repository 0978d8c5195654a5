"""The batch itself: skip what the store has, hand out the rest, and keep the input's order."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Self

from zzstore.errors import StoppedError
from zzstore.molecule import Molecule
from zzstore.reading import Unreadable
from zzstore.runs.run import checkpoint_interval, seconds_to_mirror
from zzstore.series.batch.chunks import Chunk, Failed, Outcome, Solved
from zzstore.series.batch.read_ahead import MOST_WEIGHT, End, Item, ReadAhead, weight
from zzstore.series.batch.tasks import Pool, WorkerLeftError, WorkerLostError
from zzstore.solver import Solver

# Small structures travel together, up to the weight of a large one, since a message costs as much as solving one.
_SMALL_ATOMS = 128
_CHUNKS_A_SLOT = 2
_LEAST_CHUNKS_AHEAD = 128
_CHUNKS_AHEAD_A_SLOT = 8
_ATTEMPTS = 3
_POLL_SECONDS = 0.1
_FLUSH_SECONDS = 0.5


@dataclass
class _Entry:
    item: Item
    outcome: Outcome | None = None


@dataclass
class _Task:
    molecule: Molecule
    entry: _Entry
    losses: int = 0
    """How many workers have died with it."""

    @property
    def is_small(self) -> bool:
        return len(self.molecule) <= _SMALL_ATOMS and not self.losses


@dataclass(frozen=True)
class _Answer:
    chunk: list[_Task]
    reply: list[Outcome] | Exception

    @classmethod
    def post(cls, put: Callable[[Self], None], chunk: list[_Task], reply: list[Outcome] | Exception) -> None:
        put(cls(chunk, reply))


class Batch:
    """Other threads only post events. All the state, and the store, belong to the thread that iterates."""

    def __init__(self, solver: Solver, pool: Pool, *, analyze: bool) -> None:
        self._solver = solver
        self._pool = pool
        self._analyze = analyze
        self._events: SimpleQueue[Item | End | _Answer] = SimpleQueue()
        self._unprinted: deque[_Entry] = deque()
        self._waiting: deque[_Task] = deque()
        self._chunks_out = 0
        self._end: End | None = None
        self._flushed_at = self._mirrored_at = time.monotonic()

    def outcomes(self, items: Iterable[Item]) -> Iterator[Outcome]:
        """One for each item, in order, as soon as it is known."""
        reader = ReadAhead(items, self._events.put, MOST_WEIGHT * _LEAST_CHUNKS_AHEAD)
        while self._unprinted or not self._end:
            self._attend()
            slots = self._pool.slots()
            reader.capacity = MOST_WEIGHT * max(_LEAST_CHUNKS_AHEAD, _CHUNKS_AHEAD_A_SLOT * slots)
            self._hand_out(slots)
            with suppress(Empty):
                self._handle(self._events.get(timeout=_POLL_SECONDS))
            for _ in range(self._events.qsize()):
                self._handle(self._events.get())
            while self._unprinted and (outcome := self._unprinted[0].outcome):
                reader.release(self._unprinted.popleft().item)
                yield outcome
        if self._end.error:
            raise self._end.error

    def _handle(self, event: Item | End | _Answer) -> None:
        if isinstance(event, _Answer):
            self._receive(event.chunk, event.reply)
        elif isinstance(event, End):
            self._end = event
        elif isinstance(event, Unreadable):
            self._unprinted.append(_Entry(event, Failed(event.name, event.error)))
        else:
            self._admit(event)

    def _admit(self, molecule: Molecule) -> None:
        self._unprinted.append(entry := _Entry(molecule))
        for text in molecule.notes:
            self._solver.observer.note(f"{molecule.name}: {text}")
        if not self._analyze and (result := self._solver.look_up(molecule)):
            entry.outcome = Solved(result)
        else:
            self._waiting.append(_Task(molecule, entry))

    def _hand_out(self, slots: int) -> None:
        while self._waiting and self._chunks_out < _CHUNKS_A_SLOT * slots:
            chunk = [self._waiting.popleft()]
            load = weight(chunk[0].molecule) if chunk[0].is_small else MOST_WEIGHT
            # The last few are spread over all the workers.
            most = len(self._waiting) // slots + 1
            while load < MOST_WEIGHT and len(chunk) < most and self._waiting[0].is_small:
                chunk.append(self._waiting.popleft())
                load += weight(chunk[-1].molecule)
            molecules = [task.molecule for task in chunk]
            self._pool.submit(Chunk(molecules, self._analyze), partial(_Answer.post, self._events.put, chunk))
            self._chunks_out += 1

    def _receive(self, chunk: list[_Task], reply: list[Outcome] | Exception) -> None:
        self._chunks_out -= 1
        if isinstance(reply, WorkerLostError):
            self._retry(chunk, reply)
        elif isinstance(reply, WorkerLeftError):
            self._solver.control.check()
            self._solver.observer.note("a worker has left, and another will take its structures")
            self._waiting.extendleft(reversed(chunk))
        elif isinstance(reply, StoppedError):
            control = self._solver.control
            raise type(reply)(f"{control.reason()}. Run the same command to go on", control.stop_signal)
        elif isinstance(reply, Exception):
            raise reply
        else:
            for task, outcome in zip(chunk, reply, strict=True):
                task.entry.outcome = outcome
                if isinstance(outcome, Solved) and not self._pool.shares_store:
                    self._solver.remember(task.molecule, outcome.result.coefficients)

    def _retry(self, chunk: list[_Task], loss: WorkerLostError) -> None:
        """Each structure now goes alone, so that one that kills its worker takes no other with it."""
        self._solver.control.check()
        self._solver.observer.note(f"a worker ended without an answer ({loss})")
        for task in reversed(chunk):
            task.losses += 1
            if task.losses < _ATTEMPTS:
                self._waiting.appendleft(task)
            else:
                name = task.molecule.name
                task.entry.outcome = Failed(name, f"{name}: {_ATTEMPTS} workers ended while solving it ({loss})")

    def _attend(self) -> None:
        """Stop, commit and renew the mirror, as due."""
        control, space, now = self._solver.control, self._solver.space, time.monotonic()
        control.check(time_too=True, seconds_needed=seconds_to_mirror(space))
        if control.save_requested:
            control.save_requested = False
            self._pool.request_checkpoint()
        if now - self._flushed_at > _FLUSH_SECONDS:
            space.flush("a result")
            self._flushed_at = time.monotonic()
        if now - self._mirrored_at > checkpoint_interval(space.settings, 0):
            space.update_mirror()
            self._mirrored_at = time.monotonic()
