"""Dropping what is least worth keeping, and giving the space back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from zzstore.store.database import Transaction
from zzstore.store.files import replace_with_copy
from zzstore.store.hot import score
from zzstore.store.location import LIVE_FOLDER
from zzstore.store.locks import Lock, users_lock
from zzstore.store.records import CUT, JOB, PART, RESULT, RUN
from zzstore.store.spill import delete_dead_spills
from zzstore.store.store import Store, checkpointed_cuts, delete_prefix, delete_record, forget_job

_LEAST_BYTES_TO_COMPACT = 256 << 20
_MOST_LIVE_SHARE_TO_COMPACT = 1 / 8


@dataclass(frozen=True)
class Collected:
    cuts_dropped: int
    bytes_before: int
    bytes_after: int
    compacted: bool


def drop_cuts(store: Store, quota: int) -> int:
    """Drop kept cuts, highest score first, until they fit the quota. Checkpoints stay. Returns how many went."""
    now = store.clock()

    def drop(transaction: Transaction) -> int:
        protected = checkpointed_cuts(transaction)
        cuts = {
            key: cut for key in transaction.keys(CUT) if key not in protected and (cut := transaction.get_if_sound(key))
        }
        # A cut that is neither kept nor a checkpoint is about to become one, or was left by a kill just before.
        doomed = [key for key, cut in cuts.items() if not cut["kept"] and not store.is_running(cut["owner"])]
        kept = {key: cut for key, cut in cuts.items() if cut["kept"]}
        total = 0
        for key in sorted(
            kept, key=lambda k: score(max(now - kept[k]["used_at"], 0), kept[k]["uses"], kept[k]["atoms"])
        ):
            total += kept[key]["bytes"]
            if total > quota:
                doomed.append(key)
        for key in doomed:
            delete_record(transaction, key)
        return len(doomed)

    return store.database.write(drop)


def collect(path: Path, quota: int | None, *, results: bool = False, checkpoints: bool = False) -> Collected:
    """Shrink the store. Results and unfinished runs go only if asked for; running ones never do."""

    def drop_runs(transaction: Transaction) -> None:
        for key in transaction.keys(RUN):
            unfinished = transaction.has(JOB + key[1:])
            if (checkpoints if unfinished else results) and not store.is_running(key[1:]):
                forget_job(transaction, key[1:])
                transaction.delete(key)
        if results:
            delete_prefix(transaction, RESULT)
        # An unfinished run may need any of the parts.
        if results and not transaction.keys(JOB, most=1):
            delete_prefix(transaction, PART)

    with Store(path, create=False) as store:
        before = store.database.file_bytes()
        store.database.write(drop_runs)
        dropped = drop_cuts(store, store.quota() if quota is None else quota)
        store.drop_orphans()
        delete_dead_spills(path / LIVE_FOLDER)
    compacted = compact(path)
    return Collected(dropped, before, store.database.file_bytes(), compacted)


def compact(path: Path) -> bool:
    """Give free space back to the disk, which can be done only if nobody has the store open."""
    if not (alone := Lock.take(users_lock(path))):
        return False
    try:
        with Store(path, snapshot=True) as snapshot:
            replace_with_copy(snapshot.database, path)
    finally:
        alone.release()
    return True


def is_mostly_free(store: Store) -> bool:
    """As it is after a run with large checkpoints."""
    size = store.database.file_bytes()
    return size > _LEAST_BYTES_TO_COMPACT and store.database.live_bytes() < size * _MOST_LIVE_SHARE_TO_COMPACT
