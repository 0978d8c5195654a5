"""Letting processes with equal PIDs share a store, as those of two containers may have.

LMDB tells readers apart by PID. A process locks that byte of the lock file for as long as it has the store open, which
shuts out its twin, and on closing frees every reader's slot with that PID. Here the byte is held only while LMDB is in
use, so twins take turns. Writers queue here too: LMDB's own mutex knows its owner by thread id, and the system would
free it if a waiter with an equal id were killed.
"""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zzstore.errors import StoreError
from zzstore.store.rights import open_file

# Bytes of the lock file that are beyond any PID: one for the writer, and after it one for each PID's turn.
_WRITER = 1 << 32


class Turns:
    """For one thread at a time. Close it after LMDB, since closing drops all of this process's locks on the file."""

    def __init__(self, lock_file: Path) -> None:
        self._store = lock_file.parent
        self._descriptor = open_file(lock_file)
        self._pid = os.getpid()
        self._depth = 0

    def close(self) -> None:
        os.close(self._descriptor)

    @contextmanager
    def take(self, write: bool, patient: bool) -> Iterator[None]:
        """A twin that takes no turns holds the byte until it closes the store. Only the `patient` wait for that."""
        self._depth += 1
        try:
            self._lock(_WRITER + self._pid)
            self._lock(self._pid, wait=patient)
            if write:
                self._lock(_WRITER)
            yield
        finally:
            self._depth -= 1
            if not self._depth:
                fcntl.lockf(self._descriptor, fcntl.LOCK_UN, 0, 1)

    def _lock(self, byte: int, wait: bool = True) -> None:
        while True:
            try:
                fcntl.lockf(self._descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB), 1, byte)
                return
            except (BlockingIOError, PermissionError):
                raise StoreError(
                    f"the store {self._store} is in use by an older zzstore or another program that has the same PID "
                    f"({self._pid}), in another container. Upgrade that one, let the containers share their PIDs "
                    "(docker run --pid=host), or give each its own --store"
                ) from None
            except OSError as error:
                # The system sees a deadlock where two processes' threads merely wait for different stores.
                if error.errno != errno.EDEADLK:
                    raise
                time.sleep(0.01)
