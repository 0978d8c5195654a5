"""The mirror, which keeps a store on shared storage."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from zzstore.errors import InputError, StoreError
from zzstore.store.database import DATA_FILE
from zzstore.store.location import LIVE_FOLDER, holds_store, network_file_system
from zzstore.store.locks import Lock, users_lock
from zzstore.store.spill import Spill
from zzstore.store.store import Store
from zzstore.store.transfer import copy_record, merge, replace_with_copy

_SECONDS_FOR_READERS_TO_LEAVE = 3.0


class Mirror:
    """A compact copy of a store, on any file system. It is only ever replaced whole, so it needs no LMDB locks.

    What the copy holds is merged into the store before it is replaced, so nothing in it is lost.
    """

    def __init__(self, store: Store, path: Path, note: Callable[[str], None]) -> None:
        if path.resolve() == store.path.resolve():
            raise InputError(f"{path} is the store itself; a copy needs another folder")
        holds_store(path)
        self.path = path
        self._store = store
        self._note = note
        self._merged: tuple[int, int] | None = None

    def pull(self) -> None:
        with self._exclusively():
            self._pull()

    def push(self) -> None:
        with self._exclusively():
            if not self._pull():
                raise StoreError(f"{self.path} holds a later checkpoint of a run that is going on here")
            replace_with_copy(self._store.database, self.path)
            self._merged = self._version()

    def restore(self, key: bytes, run: bytes) -> bool:
        """Fetch one record that the store has lost."""
        with self._exclusively():
            if not self._version():
                return False
            with Store(self.path, snapshot=True) as copy:
                return copy_record(copy, self._store, key, run) not in (None, "damaged")

    def _version(self) -> tuple[int, int] | None:
        file = self.path / DATA_FILE
        return (file.stat().st_ino, file.stat().st_mtime_ns) if file.exists() else None

    def _pull(self) -> bool:
        """Whether the store now has all that is sound in the copy."""
        if self._version() not in (None, self._merged):
            with Store(self.path, snapshot=True) as copy:
                added = merge(copy, self._store)
            if added["damaged"]:
                self._note(f"{added['damaged']} damaged records in {self.path} were left out")
            if added["ahead"]:
                return False
            self._merged = self._version()
        return True

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        locks: list[Lock | None] = []
        try:
            try:
                locks.append(Lock.take(self.path / LIVE_FOLDER / "mirror", wait=True))
                deadline = time.monotonic() + _SECONDS_FOR_READERS_TO_LEAVE
                while not (alone := Lock.take(users_lock(self.path))) and time.monotonic() < deadline:
                    time.sleep(0.05)
                locks.append(alone)
            except StoreError:
                # Some cluster file systems are mounted without locks; no store is ever open there.
                if not network_file_system(self.path):
                    raise
            if None in locks:
                raise StoreError(f"{self.path} is in use as a store, so it cannot be replaced by a copy")
            yield
        finally:
            for lock in filter(None, locks):
                lock.release()


def back_up(store: Store, path: Path, note: Callable[[str], None]) -> None:
    """Write a copy of the store. A store that is there already keeps what it has, and the source gains nothing."""
    mirror = Mirror(store, path, note)
    if not holds_store(path):
        mirror.push()
        return
    with closing(Spill(None if store.readonly else store.path)) as scratch:
        replace_with_copy(store.database, scratch.folder())
        with Store(scratch.folder()) as both:
            Mirror(both, path, note).push()
