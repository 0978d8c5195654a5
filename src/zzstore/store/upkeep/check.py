"""Finding damage, and keeping what is sound."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from zzstore.errors import StoreError
from zzstore.store import records
from zzstore.store.database import Transaction, WreckedError, structural_faults
from zzstore.store.location import copy_folders, refuse_network, require_store
from zzstore.store.locks import locked, users_lock
from zzstore.store.records import CHECKPOINT, CUT, JOB, MASKS, PART, RESULT, RUN, DamageError, Record
from zzstore.store.store import Store, checkpoint_needs, delete_record, forget_job
from zzstore.store.upkeep.copies import Copy, read_copies
from zzstore.store.upkeep.salvage import salvage

_REFERRING_KINDS = (CUT, MASKS, RESULT, CHECKPOINT)
"""Each refers only to pages, parts and the kinds before it."""


@dataclass
class Findings:
    records: int
    faults: list[str]
    wrecked: bool = False
    """LMDB's own structure is damaged."""
    structure_checked: bool = True
    old_file: Path | None = None
    """Where a repair put the wrecked data file."""


def check(path: Path) -> Findings:
    """Read every record, in each of a mirror's copies too."""

    def check_all(copies: list[Copy]) -> Findings:
        total = Findings(0, [])
        for copy in copies:
            findings = _check(copy)
            if findings.wrecked and copy.is_gone():
                raise StoreError(f"{copy.origin} was replaced while it was checked")
            where = "" if copy.origin == path or len(copies) == 1 else f"{copy.origin.name}: "
            total.records += findings.records
            total.faults += [where + fault for fault in findings.faults]
            total.wrecked |= findings.wrecked
            total.structure_checked &= findings.structure_checked
        return total

    require_store(path)
    return read_copies(path, check_all)


def _check(copy: Copy) -> Findings:
    """LMDB's own structure can be checked only while nobody else has the store open."""
    with ExitStack() as lock:
        try:
            at_rest = not copy.live or lock.enter_context(locked(users_lock(copy.folder)))
        except StoreError:
            at_rest = True
        if at_rest and (faults := structural_faults(copy.folder)):
            return Findings(0, faults, wrecked=True)
    try:
        with copy.open() as store:
            faults = [str(damage) for damage in _damage_in(store)]
            return Findings(store.database.entries(), faults, structure_checked=at_rest)
    except WreckedError as error:
        return Findings(0, [error.problem], wrecked=True)


def repair(path: Path) -> Findings:
    """Drop what is damaged, and whatever depends on it. Returns the faults that were found."""
    refuse_network(path)
    findings = check(path)
    # A damaged mirror is rebuilt as a plain store, from all its data files.
    if findings.wrecked or (findings.faults and copy_folders(path)):
        with locked(users_lock(path)) as alone:
            if not alone:
                raise StoreError(f"the store {path} must be rebuilt, but is in use. Stop its runs first")
            findings.old_file = salvage(path)
    if findings.faults:
        with Store(path, create=False) as store:
            for damage in _damage_in(store):
                store.database.write(partial(delete_record, key=damage.key))
            store.database.write(_forget_finished_jobs)
            store.drop_orphans()
            findings.records = store.database.entries()
    return findings


def _damage_in(store: Store) -> Iterator[DamageError]:
    # In one transaction with the record itself, since a live run may delete both at any time.
    def check_references(transaction: Transaction, key: bytes) -> None:
        record = transaction.get_if_sound(key)
        for needed in _references(key, record) if record else ():
            if not transaction.has(needed):
                raise DamageError(key, f"has lost its {records.describe(needed)}")

    for prefix, test in [(b"", Transaction.payload), *((kind, check_references) for kind in _REFERRING_KINDS)]:
        for key in store.database.keys(prefix):
            try:
                store.database.read(partial(test, key=key))
            except DamageError as damage:
                yield damage


def _references(key: bytes, record: Record) -> list[bytes]:
    if key[:1] == RESULT:
        return [PART + part for part in record["parts"] or []]
    if key[:1] == CHECKPOINT:
        return checkpoint_needs(key[1:], record)
    return records.page_keys(record)


def _forget_finished_jobs(transaction: Transaction) -> None:
    """Salvage brings back records that were deleted."""
    for run in {key[1 : 1 + records.HASH_BYTES] for kind in (JOB, CHECKPOINT, MASKS) for key in transaction.keys(kind)}:
        if (transaction.get_if_sound(RUN + run) or {}).get("state") == "done":
            forget_job(transaction, run)
