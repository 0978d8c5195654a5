"""File locks, which the system releases when a process dies: who uses a store, and which runs are alive."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from zzstore.errors import trying_to
from zzstore.forking import new_guard
from zzstore.store.location import LIVE_FOLDER
from zzstore.store.rights import open_file

RUN_ID_BYTES = 6  # part of the format: a page's owner begins with so much of its run's key


def run_id(run: bytes) -> str:
    """What users call the run with this key."""
    return run[:RUN_ID_BYTES].hex()


class Lock:
    def __init__(self, path: Path) -> None:
        self.path = path
        with _guard:
            try:
                self._descriptor = open_file(path)
            except PermissionError:
                # Another user's file can be locked all the same.
                if not os.path.exists(path):
                    raise
                self._descriptor = os.open(path, os.O_RDONLY)
            _open_locks.add(self)

    @classmethod
    def take(cls, path: Path, *, shared: bool = False, wait: bool = False) -> Self | None:
        """Lock the file, making it if need be. None if another holds it."""
        with trying_to(f"write to {path.parent}"), suppress(BlockingIOError):
            while True:
                lock = cls(path)
                try:
                    mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
                    fcntl.flock(lock._descriptor, mode | (0 if wait else fcntl.LOCK_NB))
                except BaseException:
                    lock.release()
                    raise
                # The last holder may have removed the file while we waited.
                if os.fstat(lock._descriptor).st_nlink:
                    return lock
                lock.release()
        return None

    @property
    def is_ours(self) -> bool:
        """False once released, and in a forked child."""
        return self in _open_locks

    def release(self, *, remove: bool = False) -> None:
        with _guard:
            if self.is_ours:
                _open_locks.remove(self)
                if remove:
                    with suppress(OSError):
                        self.path.unlink()
                os.close(self._descriptor)


_guard = new_guard()
_open_locks: set[Lock] = set()


def _close_inherited() -> None:
    """A child's copy of a descriptor would keep the lock held after the parent has let go."""
    for lock in _open_locks.copy():
        lock.release()


os.register_at_fork(after_in_child=_close_inherited)


@contextmanager
def locked(path: Path, *, wait: bool = False, remove: bool = False) -> Iterator[bool]:
    """Hold the file's lock for a block. False if another holds it."""
    lock = Lock.take(path, wait=wait)
    try:
        yield lock is not None
    finally:
        if lock:
            lock.release(remove=remove)


def is_held(path: Path) -> bool:
    try:
        with _guard, open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False


def users_lock(store: Path) -> Path:
    """Shared by all who have the store open; held alone to replace its data file."""
    return store / LIVE_FOLDER / "users"


def run_lock(store: Path, run: bytes) -> Path:
    return store / LIVE_FOLDER / f"{run_id(run)}.run"
