"""Asking running solves to save now, through a file that each looks for between stages."""

import os
import time
from pathlib import Path

from zzstore.errors import StoreError
from zzstore.store.location import LIVE_FOLDER
from zzstore.store.locks import is_held
from zzstore.store.rights import open_file

_POLL_SECONDS = 0.02


def _request_file(run_lock: Path) -> Path:
    return run_lock.with_suffix(".save")


def _failure_file(run_lock: Path) -> Path:
    return run_lock.with_suffix(".failed")


def is_requested(run_lock: Path) -> bool:
    return _request_file(run_lock).exists()


def answer(run_lock: Path, *, saved: bool) -> None:
    """Called by the run that holds the lock."""
    if saved:
        _request_file(run_lock).unlink(missing_ok=True)
    elif is_requested(run_lock):
        _request_file(run_lock).replace(_failure_file(run_lock))


def request_checkpoints(store: Path) -> dict[str, bool]:
    """Ask every running solve to save, and wait. Says for each run's id whether its work is now in the store."""
    locks = [lock for lock in sorted((store / LIVE_FOLDER).glob("*.run")) if is_held(lock)]
    try:
        for lock in locks:
            _failure_file(lock).unlink(missing_ok=True)
            os.close(open_file(_request_file(lock)))
        while any(is_requested(lock) and is_held(lock) for lock in locks):
            time.sleep(_POLL_SECONDS)
        # A run that ends by itself removes its lock file; one that is killed cannot.
        saved = {
            lock.stem: not (_failure_file(lock).exists() or (is_requested(lock) and lock.exists())) for lock in locks
        }
        for lock in locks:
            _request_file(lock).unlink(missing_ok=True)
            _failure_file(lock).unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(f"cannot write to {store}: {error.strerror}") from error
    return saved
