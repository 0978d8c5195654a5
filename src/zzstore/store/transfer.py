"""Copying between stores: snapshots and merging."""

from __future__ import annotations

import os
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from zzstore.errors import InputError, StoreError
from zzstore.store import records
from zzstore.store.database import DATA_FILE, LOCK_FILE, Database, Transaction
from zzstore.store.location import LIVE_FOLDER, holds_store, network_file_system, require_store
from zzstore.store.locks import Lock, run_id, run_lock
from zzstore.store.records import CHECKPOINT, CUT, JOB, PART, RESULT, RUN, DamageError, Record
from zzstore.store.store import Store, checkpoint_needs, forget_job, replace_checkpoint

_RECORDS_A_COMMIT = 20_000
_ATTEMPTS = 5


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


def hash_of(path: Path) -> str | None:
    """The hash of the store there, if there is one."""
    if not holds_store(path):
        return None
    with open_for_reading(path) as store:
        return store.hash_name


def open_for_reading(path: Path) -> Store:
    require_store(path)
    return Store(path, create=False, snapshot=bool(network_file_system(path)))


def merge_folders(source: Path, target: Path) -> Counter[str]:
    """A target that is new takes the source's hash."""
    with (
        open_for_reading(source) as theirs,
        Store(target, hash_name=None if holds_store(target) else theirs.hash_name) as ours,
    ):
        return merge(theirs, ours)


def merge(source: Store, target: Store) -> Counter[str]:
    """Add the source's sound records to the target, and count them by kind.

    It also counts what was "damaged", and the runs that are "ahead" in the source but are running in the target.
    """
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
                added.update(filter(None, [copy_record(source, target, key, writer, only_kept=True)]))
                if added.total() % _RECORDS_A_COMMIT == _RECORDS_A_COMMIT - 1:
                    target.flush()
        target.flush()
        for key in source.database.keys(RUN):
            added.update(filter(None, _merge_run(source, target, key[1:])))
    finally:
        if lock:
            lock.release(remove=True)
    return added


def copy_record(source: Store, target: Store, key: bytes, writer: bytes, *, only_kept: bool = False) -> str | None:
    """Copy a record and its pages, unless the target has it. Says what was added: its kind, or "damaged"."""
    with suppress(DamageError):
        if target.get(key):
            return None
    record = None
    try:
        record = source.get(key)
        if record is None or (only_kept and not record.get("kept", True)):
            return None
        if key[:1] in records.BUNDLES:
            target.put_bundle(key, record, map(source.database.page, records.page_keys(record)), writer)
        else:
            target.put(key, record)
    except DamageError:
        # A live run may have dropped it meanwhile.
        now = source.database.get_if_sound(key)
        return "damaged" if record is None or (now and now["owner"] == record["owner"]) else None
    return records.KIND_NAMES[key[:1]]


class _SavedRun(NamedTuple):
    record: Record | None
    job: Record | None
    checkpoint: Record | None
    """Only if it is whole."""

    @classmethod
    def read(cls, transaction: Transaction, run: bytes) -> _SavedRun:
        record, job, checkpoint = (transaction.get_if_sound(kind + run) for kind in (RUN, JOB, CHECKPOINT))
        whole = checkpoint and all(map(transaction.has, checkpoint_needs(run, checkpoint)))
        return cls(record, job, checkpoint if whole else None)

    def advance(self) -> tuple[int, ...]:
        if self.record is None:
            return (0,)
        return (2,) if self.record["state"] == "done" else (1, *(self.checkpoint["advance"] if self.checkpoint else ()))


def _merge_run(source: Store, target: Store, run: bytes) -> Iterator[str | None]:
    """Of two copies of a run, the one that has saved more work wins."""

    def adopt(transaction: Transaction) -> None:
        transaction.put(RUN + run, theirs.record or {})
        if theirs.job:
            transaction.put(JOB + run, theirs.job)
            replace_checkpoint(transaction, run, theirs.checkpoint)
        else:
            forget_job(transaction, run)

    # A live source may replace its checkpoint while that is being copied.
    for _ in range(_ATTEMPTS):
        theirs, ours = (store.database.read(partial(_SavedRun.read, run=run)) for store in (source, target))
        if ours.advance() >= theirs.advance():
            return
        if not (lock := Lock.take(run_lock(target.path, run))):
            yield "ahead" if theirs.checkpoint else None
            return
        try:
            needs = checkpoint_needs(run, theirs.checkpoint) if theirs.checkpoint else []
            if "damaged" in [copy_record(source, target, key, run) for key in needs]:
                yield "damaged"
                theirs = theirs._replace(checkpoint=None)
                if ours.record:
                    return
            with suppress(DamageError):
                target.flush(adopt)
                yield "run"
                return
        finally:
            lock.release(remove=True)
    raise StoreError(f"run {run_id(run)} saves faster than it can be copied. Use `zzstore checkpoint --to`")
