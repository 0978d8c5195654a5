"""One LMDB environment of checksummed records, whose map grows by itself. Only this module imports lmdb."""

from __future__ import annotations

import os
import shlex
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import lmdb

from zzstore.errors import StoreError
from zzstore.store.records import HASHES, Buffer, DamageError, Record, pack, seal, unpack, unseal

T = TypeVar("T")

DATA_FILE = "data.mdb"
LOCK_FILE = "lock.mdb"
# The whole map counts against `ulimit -v`, so it stays close to the data.
_MAP_STEP = 32 << 20
_KEYS_A_READ = 4096
_OPEN_ATTEMPTS = 5
_OLDEST_ENGINE: dict[str, Any] = {"lib_version": 0}
_STRUCTURAL_DAMAGE = (
    lmdb.BadTxnError,
    lmdb.CorruptedError,
    lmdb.CursorFullError,
    lmdb.IncompatibleError,
    lmdb.InvalidError,
    lmdb.PageFullError,
    lmdb.PageNotFoundError,
    lmdb.PanicError,
    lmdb.VersionMismatchError,
)


def how_to_repair(path: Path) -> str:
    return f"`zzstore check --repair --store {shlex.quote(str(path))}` keeps what is sound"


class WreckedError(StoreError):
    """LMDB's own structure is damaged, and not just a record."""

    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(f"the store {path} is damaged: {problem}. {how_to_repair(path)}")
        self.problem = problem


def structural_faults(path: Path) -> list[str]:
    """What is wrong with LMDB's own pages, found without its engine. Nobody may be writing."""
    from lmdb.verify import VerifyError, verify

    try:
        return [f"LMDB's own pages: {fault}" for fault in verify(str(path))]  # type: ignore[no-untyped-call]
    except (VerifyError, ValueError, IndexError, struct.error) as error:
        return [f"the data file cannot be read: {error}"]


class Transaction:
    def __init__(self, transaction: Any, hash_name: str) -> None:
        self._transaction = transaction
        self._hash_name = hash_name

    def has(self, key: bytes) -> bool:
        return bool(self._transaction.cursor().set_key(key))

    def payload(self, key: bytes) -> memoryview | None:
        """The checked payload, which is valid only until this transaction next writes, or ends."""
        value = self._transaction.get(key)
        return None if value is None else unseal(key, value)

    def get(self, key: bytes) -> Record | None:
        payload = self.payload(key)
        return None if payload is None else unpack(payload)

    def get_if_sound(self, key: bytes) -> Record | None:
        try:
            return self.get(key)
        except DamageError:
            return None

    def keys(self, prefix: bytes, start: bytes = b"", most: int | None = None) -> list[bytes]:
        cursor = self._transaction.cursor()
        found: list[bytes] = []
        start = max(prefix, start)
        if cursor.set_range(start) if start else cursor.first():
            for view in cursor.iternext(values=False):
                key = bytes(view)
                if not key.startswith(prefix) or len(found) == most:
                    break
                if key < start:
                    raise lmdb.CorruptedError("its keys are out of order")
                found.append(key)
                start = key + b"\0"
        return found

    def put_payload(self, key: bytes, payload: Buffer) -> None:
        self._transaction.put(key, seal(key, payload, self._hash_name))

    def put(self, key: bytes, record: Record) -> None:
        self.put_payload(key, pack(record))

    def delete(self, key: bytes) -> None:
        self._transaction.delete(key)


class Database:
    """Use `Database.open`: LMDB allows one handle a process, so threads and nested callers share it."""

    _open: dict[tuple[int, Path], Database] = {}  # noqa: RUF012
    _registry_lock = threading.RLock()

    @classmethod
    def open(cls, path: Path, *, readonly: bool = False, scratch: bool = False, room: int = _MAP_STEP) -> Database:
        with cls._registry_lock:
            identity = os.getpid(), path.resolve()
            if identity not in cls._open:
                cls._open[identity] = cls(identity[1], readonly, scratch, room)
            cls._open[identity]._users += 1
            return cls._open[identity]

    def __init__(self, path: Path, readonly: bool, scratch: bool, room: int) -> None:
        self.path = path
        self.readonly = readonly
        self.hash_name = HASHES[0]
        self._scratch = scratch
        self._users = 0
        self._lock = threading.RLock()
        self._environment: Any
        with self._translated_errors():
            self._connect(room)
            try:
                if self._claimed_bytes() > self.file_bytes() and not scratch:
                    self._make_up_shortfall()
            except BaseException:
                self._environment.close()
                raise

    def close(self) -> None:
        with self._registry_lock:
            self._users -= 1
            if not self._users:
                self._open.pop((os.getpid(), self.path), None)
                self._environment.close()

    def file_bytes(self) -> int:
        return (self.path / DATA_FILE).stat().st_size if (self.path / DATA_FILE).exists() else 0

    def read(self, action: Callable[[Transaction], T]) -> T:
        return self._transact(action, write=False)

    def write(self, action: Callable[[Transaction], T], room: int = 0) -> T:
        """Run the action atomically. It is run again if the map must grow; `room` bytes are made ready first."""
        if self.readonly:
            raise StoreError(f"the store {self.path} is read-only")
        return self._transact(action, write=True, room=room)

    def get(self, key: bytes) -> Record | None:
        return self.read(lambda transaction: transaction.get(key))

    def get_if_sound(self, key: bytes) -> Record | None:
        return self.read(lambda transaction: transaction.get_if_sound(key))

    def page(self, key: bytes) -> bytes:
        def copy(transaction: Transaction) -> bytes:
            if (payload := transaction.payload(key)) is None:
                raise DamageError(key, "is missing")
            return bytes(payload)

        return self.read(copy)

    def keys(self, prefix: bytes) -> Iterator[bytes]:
        """Read in short transactions, since a long one keeps writers from reusing space."""
        start = prefix
        while keys := self.read(lambda transaction: transaction.keys(prefix, start, _KEYS_A_READ)):  # noqa: B023
            yield from keys
            start = keys[-1] + b"\0"

    def records(self, prefix: bytes) -> Iterator[tuple[bytes, Record]]:
        """The sound records whose keys begin so."""
        for key in self.keys(prefix):
            if (record := self.get_if_sound(key)) is not None:
                yield key, record

    def entries(self) -> int:
        with self._lock, self._translated_errors():
            return int(self._environment.stat()["entries"])

    def live_bytes(self) -> int:
        with self._lock, self._translated_errors():
            pages = self._environment.stat()
            return int(pages["psize"] * (pages["branch_pages"] + pages["leaf_pages"] + pages["overflow_pages"]))

    def copy_compactly(self, folder: Path) -> None:
        """Write a consistent copy of the data file into an empty folder, while others go on writing."""

        def copy(_: Transaction) -> None:
            self._environment.copy(str(folder), compact=True)

        self.read(copy)

    def _transact(self, action: Callable[[Transaction], T], write: bool, room: int = 0) -> T:
        with self._lock, self._translated_errors():
            if room and self._claimed_bytes() + room > self._environment.info()["map_size"]:
                self._grow(room)
            while True:
                try:
                    with self._environment.begin(write=write, buffers=True) as transaction:
                        outcome = action(Transaction(transaction, self.hash_name))
                    if write:
                        with suppress(OSError, lmdb.MapResizedError):
                            self._fill_out()
                    return outcome
                except lmdb.MapResizedError:
                    self._grow(0)
                except lmdb.MapFullError:
                    room = 2 * max(room, _MAP_STEP)
                    self._grow(room)

    def _connect(self, room: int) -> None:
        for attempt in range(1, _OPEN_ATTEMPTS + 1):
            try:
                self._environment = lmdb.open(
                    str(self.path),
                    map_size=self.file_bytes() + room,
                    readonly=self.readonly,
                    lock=not (self.readonly or self._scratch),
                    sync=not self._scratch,
                    meminit=not self._scratch,
                    mode=0o777,  # of a new folder; files get it without the x bits
                    max_readers=1024,
                    max_spare_txns=0,
                    **({} if self.file_bytes() else _OLDEST_ENGINE),
                )
                break
            except (lmdb.InvalidParameterError, lmdb.LockError, lmdb.InvalidError):
                # An open can fail while another process opens or closes.
                if attempt == _OPEN_ATTEMPTS:
                    raise
                time.sleep(0.02 * attempt)
        self._environment.reader_check()

    def _grow(self, room: int) -> None:
        self._environment.reader_check()
        try:
            self._environment.set_mapsize(self._claimed_bytes() + room + _MAP_STEP)
        except lmdb.Error:
            # A failed resize leaves the handle dead.
            self._environment.close()
            self._connect(0)
            raise

    def _claimed_bytes(self) -> int:
        return int((self._environment.info()["last_pgno"] + 1) * self._environment.stat()["psize"])

    def _make_up_shortfall(self) -> None:
        """Reading past the file's end is a bus error. A kill just after a commit leaves only free pages missing."""
        missing = self._claimed_bytes() - self.file_bytes()
        if not self.readonly and not self.file_bytes() % self._environment.stat()["psize"]:
            # If the file ends inside a large value, the zeros that now follow fail its checksum.
            with self._environment.begin(write=True):
                faults = structural_faults(self.path)
            if not faults:
                self._fill_out()
                return
        raise WreckedError(self.path, f"its data file is cut short by {missing} bytes")

    def _fill_out(self) -> None:
        """LMDB may leave free pages at the end unwritten, which would look like a truncated file."""
        if self._claimed_bytes() > self.file_bytes():
            # Under the writer's lock, or this could cut off what another process has just added.
            with self._environment.begin(write=True):
                if (missing := self._claimed_bytes() - self.file_bytes()) > 0:
                    os.truncate(self.path / DATA_FILE, self.file_bytes() + missing)

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except _STRUCTURAL_DAMAGE as error:
            raise WreckedError(self.path, str(error).removeprefix(f"{self.path}: ")) from error
        except lmdb.MemoryError as error:
            raise StoreError(f"{self.path} does not fit in this process's address space (see `ulimit -v`)") from error
        except (lmdb.Error, OSError) as error:
            # LMDB reports a short write as an I/O error.
            full = isinstance(error, lmdb.DiskError) or any(word in str(error) for word in ("output error", "large"))
            cause = "the disk is full, or a file size limit was reached" if full else str(error)
            raise StoreError(f"cannot use {self.path}: {cause.removeprefix(f'{self.path}: ')}") from error
