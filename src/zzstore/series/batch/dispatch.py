"""The batch itself: read ahead, skip what the store has, hand out the rest, and keep the input's order."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue

from zzstore.errors import StoppedError
from zzstore.formats import Unreadable
from zzstore.molecule import Molecule
from zzstore.series.batch.tasks import Failed, Outcome, Pool, Solved, WorkerLostError
from zzstore.solver import Solver

# Small structures travel together, since a message costs about as much as solving one.
_SMALL_ATOMS = 128
_CHUNK_ATOMS = 1500
_CHUNKS_A_SLOT = 2
# Memory is bounded by how much may be read before its turn to be printed.
_LEAST_CHUNKS_AHEAD = 128
_CHUNKS_AHEAD_A_SLOT = 8
_LEAST_WEIGHT = 30
_ATTEMPTS = 3
_POLL_SECONDS = 0.1
_FLUSH_SECONDS = 0.5


@dataclass
class _Entry:
    molecule: Molecule
    outcome: Outcome | None = None
    losses: int = 0
    """How many workers have died with it."""

    @property
    def is_small(self) -> bool:
        return len(self.molecule) <= _SMALL_ATOMS and not self.losses


def _weight(item: object) -> int:
    """In atoms, but capped, so that every worker can be busy however large the structures are."""
    atoms = len(item.molecule) if isinstance(item, _Entry) else 0
    return min(max(atoms, _LEAST_WEIGHT), _CHUNK_ATOMS)


class Batch:
    """Other threads only post events. All the state, and the store, belong to the thread that iterates."""

    def __init__(self, solver: Solver, pool: Pool, *, analyze: bool) -> None:
        self._solver = solver
        self._pool = pool
        self._analyze = analyze
        self._events: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._unprinted: deque[_Entry | Failed] = deque()
        self._waiting: deque[_Entry] = deque()
        self._chunks_out = 0
        self._reading = True
        self._room = threading.Condition()
        self._weight_ahead = 0
        self._slots = 1
        self._flushed_at = self._mirrored_at = time.monotonic()

    def outcomes(self, items: Iterable[Molecule | Unreadable]) -> Iterator[Outcome]:
        """One for each item, in order, as soon as it is known."""
        # On a thread, so that a slow pipe does not hold back the results.
        threading.Thread(target=self._read, args=[items], daemon=True).start()
        while self._reading or self._unprinted:
            with suppress(Empty):
                self._events.get(timeout=_POLL_SECONDS)()
            for _ in range(self._events.qsize()):
                self._events.get()()
            yield from self._ready()
            if self._reading or self._unprinted:
                self._attend()
                self._hand_out()

    def _read(self, items: Iterable[Molecule | Unreadable]) -> None:
        try:
            for item in items:
                entry = Failed(item.name, item.error) if isinstance(item, Unreadable) else _Entry(item)
                with self._room:
                    self._room.wait_for(self._has_room)
                    self._weight_ahead += _weight(entry)
                self._events.put(partial(self._admit, entry))
        except Exception as error:
            self._events.put(partial(self._end_input, error))
        else:
            self._events.put(self._end_input)

    def _has_room(self) -> bool:
        return self._weight_ahead < _CHUNK_ATOMS * max(_LEAST_CHUNKS_AHEAD, _CHUNKS_AHEAD_A_SLOT * self._slots)

    def _end_input(self, error: Exception | None = None) -> None:
        self._reading = False
        if error:
            raise error

    def _admit(self, entry: _Entry | Failed) -> None:
        self._unprinted.append(entry)
        if isinstance(entry, Failed):
            return
        for text in entry.molecule.notes:
            self._solver.observer.note(f"{entry.molecule.name}: {text}")
        if not self._analyze and (result := self._solver.look_up(entry.molecule)):
            entry.outcome = Solved(result)
        else:
            self._waiting.append(entry)

    def _hand_out(self) -> None:
        self._slots = self._pool.slots()
        while self._waiting and self._chunks_out < _CHUNKS_A_SLOT * self._slots:
            chunk = [self._waiting.popleft()]
            atoms = _weight(chunk[0]) if chunk[0].is_small else _CHUNK_ATOMS
            # The last few are spread over all the workers.
            most = len(self._waiting) // self._slots + 1
            while atoms < _CHUNK_ATOMS and len(chunk) < most and self._waiting[0].is_small:
                chunk.append(self._waiting.popleft())
                atoms += _weight(chunk[-1])
            self._pool.submit([entry.molecule for entry in chunk], partial(self._post_reply, chunk))
            self._chunks_out += 1

    def _post_reply(self, chunk: list[_Entry], reply: list[Outcome] | Exception) -> None:
        self._events.put(partial(self._receive, chunk, reply))

    def _receive(self, chunk: list[_Entry], reply: list[Outcome] | Exception) -> None:
        self._chunks_out -= 1
        if isinstance(reply, WorkerLostError):
            self._retry(chunk, reply)
        elif isinstance(reply, StoppedError):
            raise StoppedError(f"{self._solver.control.reason()}. Run the same command to go on")
        elif isinstance(reply, Exception):
            raise reply
        else:
            for entry, outcome in zip(chunk, reply, strict=True):
                entry.outcome = outcome
                if isinstance(outcome, Solved) and not self._pool.shares_store:
                    self._solver.remember(entry.molecule, outcome.result.coefficients)

    def _retry(self, chunk: list[_Entry], loss: WorkerLostError) -> None:
        """Each structure now goes alone, so that one that kills its worker takes no other with it."""
        self._solver.control.check()
        self._solver.observer.note(f"a worker ended without an answer ({loss})")
        for entry in reversed(chunk):
            entry.losses += 1
            if entry.losses < _ATTEMPTS:
                self._waiting.appendleft(entry)
            else:
                name = entry.molecule.name
                entry.outcome = Failed(name, f"{name}: {_ATTEMPTS} workers ended while solving it ({loss})")

    def _ready(self) -> Iterator[Outcome]:
        while self._unprinted:
            entry = self._unprinted[0]
            if (outcome := entry if isinstance(entry, Failed) else entry.outcome) is None:
                return
            self._unprinted.popleft()
            with self._room:
                self._weight_ahead -= _weight(entry)
                self._room.notify()
            yield outcome

    def _attend(self) -> None:
        """Stop, commit and renew the mirror, as due."""
        control, space, now = self._solver.control, self._solver.space, time.monotonic()
        control.check(time_too=True)
        if control.save_requested:
            control.save_requested = False
            self._pool.request_checkpoint()
        if now - self._flushed_at > _FLUSH_SECONDS:
            space.flush("a result")
            self._flushed_at = time.monotonic()
        if now - self._mirrored_at > space.settings.checkpoint_every:
            space.update_mirror()
            self._mirrored_at = time.monotonic()
