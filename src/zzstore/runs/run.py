"""A run: one structure being solved, as others see it in the store, and when it saves and stops."""

import os
import shlex
import time
from collections.abc import Callable
from typing import Self

from zzstore.errors import StoppedError, StoreError
from zzstore.molecule import Molecule
from zzstore.runs.control import Control, UnsavedStopError
from zzstore.runs.job import Job
from zzstore.runs.settings import Settings
from zzstore.runs.workspace import Progress, Workspace
from zzstore.store import requests
from zzstore.store.database import Transaction
from zzstore.store.locks import Lock, run_id, run_lock
from zzstore.store.records import JOB, RUN, Record
from zzstore.store.store import Store, forget_job
from zzstore.store.upkeep.shrink import drop_cuts

# Chosen: a quick run writes no report, and others report as often as a person would look.
_FIRST_REPORT_SECONDS = 0.1
_REPORT_SECONDS = 2.0
_LOCK_POLL_SECONDS = 0.05  # chosen: too short a wait to notice
# Chosen: a hard disk's rate, work that one can bear to lose, and what saving may cost.
_SLOW_DISK_BYTES_A_SECOND = 100e6
_USUAL_CHECKPOINT_SECONDS = 600.0
_MOST_SHARE_ON_A_SLOW_DISK = 0.08
# Chosen: a smaller save is mostly waiting, and says little of the disk's rate.
_LEAST_BYTES_FOR_A_RATE = 100e6
# Chosen: twice what a descent takes to call for a forecast, and a margin.
_SECONDS_WORTH_KEEPING = 60.0


def checkpoint_interval(settings: Settings, unsaved_bytes: int) -> float:
    """As asked; by default, long enough that saving takes a small share of the time even where cuts are huge."""
    if settings.checkpoint_every is not None:
        return settings.checkpoint_every
    return max(_USUAL_CHECKPOINT_SECONDS, unsaved_bytes / _SLOW_DISK_BYTES_A_SECOND / _MOST_SHARE_ON_A_SLOW_DISK)


def seconds_to_mirror(space: Workspace) -> float:
    return space.store.database.file_bytes() / _SLOW_DISK_BYTES_A_SECOND if space.mirror and space.store else 0.0


class OvertakenError(Exception):
    """Another process has worked on the same structure meanwhile, so the run should begin again from the store."""


class Run:
    """A quick run writes one record, when it is done. Any other holds a lock, and reports as it goes."""

    def __init__(self, key: bytes, molecule: Molecule, space: Workspace, control: Control) -> None:
        self.key = key
        self.name = molecule.name
        self.job: Job | None = None
        self.computed = self.reused = 0
        self.parts_done = 0
        self.method = "fragments"
        """Of the part in hand; at the end, `layers` if any part was solved so."""
        self.wrote_cuts = self.resumed = False
        self._space = space
        self._control = control
        self._lock: Lock | None = None
        self._announced = False
        self._stored_job: Job | None = None
        self._seconds_a_saved_byte = 0.0
        self._started = self._last_tick = self._last_save = time.monotonic()
        self._next_report = self._started + _FIRST_REPORT_SECONDS
        self._earlier: Record = {}
        self._record: Record = {"name": self.name, "atoms": len(molecule), "started": time.time(), "checkpoint": None}

    @property
    def claimed(self) -> bool:
        return self._lock is not None

    @property
    def earlier_method(self) -> str | None:
        """What an earlier process was solving by when it stopped."""
        return self._earlier.get("method")

    @property
    def under_way(self) -> bool:
        """It has saved work, or has done too much to be turned away for a forecast."""
        return (
            self.resumed
            or bool(self._record["checkpoint"])
            or time.monotonic() - self._started > _SECONDS_WORTH_KEEPING
        )

    def claim(self) -> bool:
        """Take the run's lock, waiting while another process is on the same structure. True if it had to wait."""
        store, waited = self._space.writable_store, 0
        if self._lock or not store:
            return False
        try:
            while not (lock := Lock.take(run_lock(store.path, self.key))):
                # `inspect` holds the lock for an instant.
                if (waited := waited + 1) == 3:
                    self._space.observer.note(f"waiting for run {run_id(self.key)}, which is solving {self.name}")
                self._control.check(time_too=True)
                time.sleep(_LOCK_POLL_SECONDS)
        except StoreError as error:
            self._space.note_once(f"nothing will be saved: {error}")
            store.readonly = True
            return False
        self._lock = lock
        earlier = store.database.get_if_sound(RUN + self.key)
        if earlier and earlier["state"] != "done":
            self._earlier = earlier
            self._record |= {name: earlier[name] for name in ("started", "checkpoint")}
            self.wrote_cuts = True
            self._space.try_to_save("the clean-up", lambda store: store.drop_orphans(self.key))
        return waited > 0

    def claim_late(self) -> None:
        """Claim a run that is under way, as it turns out not to be quick."""
        if not self._lock and (self.claim() or self._earlier):
            raise OvertakenError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        self._space.observer.progress(None)
        try:
            if error and self._announced:
                self._record["stopped"] = str(error) or type(error).__name__
                self._report()
        finally:
            if self._lock:
                requests.answer(self._lock.path, saved=not error)
                self._lock.release(remove=True)
        if self.wrote_cuts and not error:
            self._space.try_to_save("the clean-up", lambda store: drop_cuts(store, store.quota()))

    def finish(self) -> None:
        """Commit the result, which waits in the store, along with the end of the run."""

        def commit(transaction: Transaction) -> None:
            forget_job(transaction, self.key)
            transaction.put(RUN + self.key, self._status("done") | {"fraction": 1.0, "seconds_left": 0.0})

        self._space.flush("the result", commit)

    def count(self, computed: int = 0, reused: int = 0) -> None:
        self.computed += computed
        self.reused += reused
        self._space.hot.counts.update(fragments_computed=computed, fragments_reused=reused)

    def begin_stage(self) -> None:
        """What came before is not repeated, so the time limit need not allow for it again."""
        self._last_tick = time.monotonic()

    def tick(
        self,
        progress: Progress,
        unsaved_bytes: int,
        save: Callable[[Store], None],
        next_seconds: float = 0.0,
        *,
        timed: bool = True,
    ) -> None:
        """Between two stages, or two parts: report, save and stop, as due. Unless `timed`, only a signal stops it."""
        now = time.monotonic()
        seconds_ahead, self._last_tick = max(2 * (now - self._last_tick), next_seconds), now
        self._space.observer.progress(progress)
        self._record |= {name: getattr(progress, name) for name in ("phase", "level", "fraction", "seconds_left")}
        if self._space.mirror and self._space.store:
            unsaved_bytes = 2 * unsaved_bytes + self._space.store.database.file_bytes()
        asked = self._control.save_requested or bool(self._lock and requests.is_requested(self._lock.path))
        due = asked or now - self._last_save >= checkpoint_interval(self._space.settings, unsaved_bytes)
        timed_bytes = max(unsaved_bytes, _LEAST_BYTES_FOR_A_RATE)
        save_seconds = max(unsaved_bytes / _SLOW_DISK_BYTES_A_SECOND, timed_bytes * self._seconds_a_saved_byte)
        # A save that leaves no time for another is the last.
        may_stop = timed or self._control.stop_signal is not None
        stopping = may_stop and self._control.must_stop(seconds_ahead + save_seconds * (2 if due else 1))
        saved = False
        if stopping or due:
            self._control.save_requested = False
            saved = self._save(save, stopping)
            self._seconds_a_saved_byte = (self._last_save - now) / timed_bytes
            stopping = stopping or (may_stop and self._control.must_stop(seconds_ahead + self._last_save - now))
            if saved and asked:
                self._space.observer.note(f"saved a checkpoint of run {run_id(self.key)}")
            if self._lock and (asked or stopping):
                requests.answer(self._lock.path, saved=saved)
        elif now >= self._next_report:
            self._report()
        if stopping:
            error = UnsavedStopError if self._space.store and not saved else StoppedError
            raise error(f"{self._control.reason()}. {self._how_to_go_on(saved)}", self._control.stop_signal)

    def commit(self, save: Callable[[Store], None]) -> bool:
        """Save to the store alone. Work that is cheap to save need not wait until the mirror is due."""
        if self.job is not self._stored_job:
            self._report()
        if saved := self._space.try_to_save("a checkpoint", save):
            self._record["checkpoint"] = time.time()
            self._report()
        return saved

    def _save(self, save: Callable[[Store], None], stopping: bool) -> bool:
        # A run that is stopping leaves the mirror to its Solver, which renews it last of all.
        if (saved := self.commit(save)) and not stopping:
            self._space.update_mirror()
        self._last_save = self._last_tick = time.monotonic()
        return saved

    def _how_to_go_on(self, saved: bool) -> str:
        if not (store := self._space.writable_store):
            return "Nothing was saved, as there is no store to write to"
        command = f"zzstore resume {run_id(self.key)} --store {shlex.quote(str(store.path))}"
        return (
            f"{'The work is saved' if saved else 'The latest work is not saved'}: run the same command, or `{command}`"
        )

    def _report(self) -> None:
        def commit(transaction: Transaction) -> None:
            # A signal may come just after the run's last commit.
            if self._announced and (transaction.get_if_sound(RUN + self.key) or {}).get("state") == "done":
                return
            if self.job and self.job is not self._stored_job:
                transaction.put(JOB + self.key, self.job.to_record())
            transaction.put(RUN + self.key, self._status("unfinished"))

        self.claim_late()
        if self._space.flush("the run's progress", commit):
            self._announced, self._stored_job = True, self.job
        self._next_report = time.monotonic() + _REPORT_SECONDS

    def _status(self, state: str) -> Record:
        return self._record | {
            "state": state,
            "method": self.method,
            "updated": time.time(),
            "host": os.uname().nodename,
            "pid": os.getpid(),
            "seconds": self._earlier.get("seconds", 0.0) + time.monotonic() - self._started,
            "fragments_computed": self._earlier.get("fragments_computed", 0) + self.computed,
            "fragments_reused": self.reused,
        }
