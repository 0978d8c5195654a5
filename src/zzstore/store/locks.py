"""File locks, which the system releases when a process dies: who uses a store, and which runs are alive."""

from __future__ import annotations

import fcntl
import os
from pathlib import Path

from zzstore.errors import StoreError
from zzstore.store.location import LIVE_FOLDER

RUN_ID_BYTES = 6


def run_id(run: bytes) -> str:
    """What users call the run with this key."""
    return run[:RUN_ID_BYTES].hex()


class Lock:
    def __init__(self, descriptor: int, path: Path) -> None:
        self._descriptor = descriptor
        self.path = path

    @classmethod
    def take(cls, path: Path, *, shared: bool = False, wait: bool = False) -> Lock | None:
        """Lock the file, making it if need be. None if another holds it."""
        try:
            while True:
                path.parent.mkdir(parents=True, exist_ok=True)
                lock = cls(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), path)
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
        except BlockingIOError:
            return None
        except OSError as error:
            raise StoreError(f"cannot write to {path.parent}: {error.strerror}") from error

    def release(self, *, remove: bool = False) -> None:
        if remove:
            self.path.unlink(missing_ok=True)
        os.close(self._descriptor)


def is_held(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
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
