"""Copying between stores: snapshots, merging, and the mirror that keeps a store on shared storage."""

from __future__ import annotations

import os
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zzstore.errors import InputError, StoreError
from zzstore.store import records
from zzstore.store.database import DATA_FILE, LOCK_FILE, Database, Transaction
from zzstore.store.location import LIVE_FOLDER, holds_store, network_file_system, require_store
from zzstore.store.locks import Lock, run_lock, users_lock
from zzstore.store.records import CHECKPOINT, CUT, JOB, MASKS, PART, RESULT, RUN, DamageError, Record
from zzstore.store.store import Store, forget_job, replace_checkpoint

_RECORDS_A_COMMIT = 20_000


@contextmanager
def replacement(store: Path) -> Iterator[Path]:
    """An empty folder. The data file written there then replaces the store's, atomically. Nobody may have it open."""
    staging = store / LIVE_FOLDER / "incoming"
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        yield staging
        _sync(staging / DATA_FILE)
        (store / LOCK_FILE).unlink(missing_ok=True)
        os.replace(staging / DATA_FILE, store / DATA_FILE)
        _sync(store)
    except OSError as error:
        raise StoreError(f"cannot write to {store}: {error.strerror}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_with_copy(source: Database, store: Path) -> None:
    with replacement(store) as staging:
        source.copy_compactly(staging)


class Mirror:
    """A compact copy of a store, on any file system. It is only ever replaced whole, so it needs no LMDB locks.

    What the copy holds is merged into the store before it is replaced, so nothing in it is lost.
    """

    def __init__(self, store: Store, path: Path) -> None:
        if path.resolve() == store.path.resolve():
            raise InputError(f"{path} is the store itself; a copy needs another folder")
        self._store = store
        self._path = path
        self._seen: tuple[int, int] | None = None

    def pull(self) -> None:
        with self._exclusively():
            self._pull()

    def push(self) -> None:
        with self._exclusively():
            self._pull()
            replace_with_copy(self._store.database, self._path)
            self._seen = self._version()

    def _version(self) -> tuple[int, int]:
        status = (self._path / DATA_FILE).stat()
        return status.st_ino, status.st_mtime_ns

    def _pull(self) -> None:
        if holds_store(self._path) and self._version() != self._seen:
            with Store(self._path, snapshot=True) as copy:
                merge(copy, self._store)
            self._seen = self._version()

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        holds_store(self._path)
        locks: list[Lock | None] = []
        try:
            try:
                locks.append(Lock.take(self._path / LIVE_FOLDER / "mirror", wait=True))
                locks.append(Lock.take(users_lock(self._path)))
            except StoreError:
                # Some cluster file systems are mounted without locks; no store is ever open there.
                if not network_file_system(self._path):
                    raise
            if None in locks:
                raise StoreError(f"{self._path} is in use as a store, so it cannot be replaced by a copy")
            yield
        finally:
            for lock in filter(None, locks):
                lock.release()


def open_for_reading(path: Path) -> Store:
    require_store(path)
    return Store(path, create=False, snapshot=bool(network_file_system(path)))


def merge(source: Store, target: Store) -> Counter[str]:
    """Add the source's sound records to the target. Returns how many of each kind were added, and how many damaged."""
    if source.hash_name != target.hash_name:
        raise InputError(
            f"{source.path} uses {source.hash_name} and {target.path} {target.hash_name}, so they cannot merge"
        )
    if target.readonly:
        raise StoreError(f"the store {target.path} is read-only")
    added: Counter[str] = Counter()
    writer = os.urandom(records.HASH_BYTES)
    lock = Lock.take(run_lock(target.path, writer), wait=True)
    try:
        for kind in (PART, RESULT, CUT):
            for key in source.database.keys(kind):
                _copy(source, target, key, writer, added, only_kept=True)
                if added.total() % _RECORDS_A_COMMIT == _RECORDS_A_COMMIT - 1:
                    target.flush()
        target.flush()
        for key, run in source.database.records(RUN):
            _merge_run(source, target, key[1:], run, added)
    finally:
        if lock:
            lock.release(remove=True)
    return added


def _copy(
    source: Store, target: Store, key: bytes, writer: bytes, added: Counter[str], only_kept: bool = False
) -> None:
    with suppress(DamageError):
        if target.get(key):
            return
    try:
        record = source.get(key)
        if record is None or (only_kept and not record.get("kept", True)):
            return
        if key[:1] in records.BUNDLES:
            target.put_bundle(key, record, map(source.database.page, records.page_keys(record)), writer)
        else:
            target.put(key, record)
        added[records.KIND_NAMES[key[:1]]] += 1
    except DamageError:
        added["damaged"] += 1


def _merge_run(source: Store, target: Store, run: bytes, theirs: Record, added: Counter[str]) -> None:
    """Of two copies of a run, the one that has saved more work wins."""

    def advance(record: Record) -> tuple[bool, int, int]:
        return record["state"] == "done", *record["saved"]

    def adopt(transaction: Transaction) -> None:
        transaction.put(RUN + run, theirs)
        if job:
            transaction.put(JOB + run, job)
            replace_checkpoint(transaction, run, checkpoint)
        else:
            forget_job(transaction, run)

    ours = target.database.read(lambda transaction: transaction.get_if_sound(RUN + run))
    if (ours and advance(ours) >= advance(theirs)) or not (lock := Lock.take(run_lock(target.path, run))):
        return
    try:
        job, checkpoint = source.database.read(lambda t: (t.get_if_sound(JOB + run), t.get_if_sound(CHECKPOINT + run)))
        damaged = added["damaged"]
        if checkpoint:
            for key in [*source.database.keys(MASKS + run), *filter(None, [checkpoint["cut"]])]:
                _copy(source, target, key, run, added)
        if not ours or added["damaged"] == damaged:
            target.flush(adopt)
            added["run"] += 1
    finally:
        lock.release(remove=True)
