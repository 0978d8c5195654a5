"""A store: its records, written so that each is either whole or absent."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from zzstore.errors import InputError, StoreError
from zzstore.store import records
from zzstore.store.database import DATA_FILE, Database, Transaction, WreckedError
from zzstore.store.location import holds_store, refuse_network, require_store
from zzstore.store.locks import RUN_ID_BYTES, Lock, is_held, run_lock, users_lock
from zzstore.store.records import (
    CHECKPOINT,
    CUT,
    JOB,
    MASKS,
    META,
    PAGE,
    PART,
    PASS,
    TOTALS,
    Buffer,
    DamageError,
    Record,
)

BYTES_A_COMMIT = 16 << 20  # chosen: each commit waits for the disk, but LMDB holds its pages in RAM until then
DEFAULT_QUOTA = 10 << 30  # chosen: a small share of a node's own disk


class Store:
    """Small records wait in memory until `flush`, since each commit waits for the disk."""

    def __init__(
        self, path: Path, *, create: bool = True, hash_name: str | None = None, snapshot: bool = False
    ) -> None:
        """Open the store. A `snapshot` is a copy that nobody writes in place: it is only read, and without locks."""
        self.path = path
        self._waiting: dict[bytes, Record] = {}
        self._used: set[bytes] = set()
        self.counts: Counter[str] = Counter()
        """What the next flush adds to the totals."""
        if not create:
            require_store(path)
        files = (path, path / DATA_FILE)
        self.readonly = snapshot or (holds_store(path) and not all(os.access(file, os.W_OK) for file in files))
        with ExitStack() as resources:
            if not self.readonly:
                refuse_network(path)
                if lock := Lock.take(users_lock(path), shared=True, wait=True):
                    resources.callback(lock.release)
            self.database = Database.open(path, readonly=self.readonly)
            resources.callback(self.database.close)
            self.hash_name = self._read_meta(hash_name)
            self._resources = resources.pop_all()
        self.digest = records.hasher(self.hash_name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def _read_meta(self, wanted_hash: str | None) -> str:
        def create(transaction: Transaction) -> Record | None:
            if not transaction.keys(b"", most=1):
                transaction.put(META, {"format": records.FIRST_FORMAT, "hash": self.database.hash_name})
            return transaction.get(META)

        try:
            meta = self.database.get(META)
            if meta is None and not self.readonly:
                self.database.hash_name = wanted_hash or records.HASHES[0]
                meta = self.database.write(create)
        except DamageError as error:
            raise WreckedError(self.path, "its format record fails its checksum") from error
        if meta is None:
            raise WreckedError(self.path, "it has no format record, and may be another program's database")
        if meta["format"] > records.FORMAT:
            raise StoreError(
                f"the store {self.path} has format {meta['format']}, and this zzstore reads up to {records.FORMAT}. "
                "Upgrade zzstore, or name another --store"
            )
        if wanted_hash not in (None, meta["hash"]):
            raise InputError(f"the store {self.path} was made with --hash {meta['hash']}, which cannot be changed")
        self.database.hash_name = meta["hash"]
        return self.database.hash_name

    def get(self, key: bytes) -> Record | None:
        return self._waiting.get(key) or self.database.get(key)

    def put(self, key: bytes, record: Record) -> None:
        self._waiting[key] = record

    def mark_used(self, key: bytes) -> None:
        self._used.add(key)

    def flush(self, also: Callable[[Transaction], None] | None = None) -> None:
        """Commit all that waits, and `also`, in one transaction."""

        def commit(transaction: Transaction) -> None:
            totals = Counter(transaction.get_if_sound(TOTALS) or {})
            totals.update(self.counts)
            transaction.put(TOTALS, dict(totals))
            for key, record in self._waiting.items():
                transaction.put(key, record)
            for key in self._used:
                if used := transaction.get_if_sound(key):
                    transaction.put(key, used | {"uses": used["uses"] + 1, "used_at": totals["fragments_computed"]})
            if also:
                also(transaction)

        if not self.readonly and (self._waiting or self._used or self.counts or also):
            self.database.write(commit)
        self._waiting.clear()
        self._used.clear()
        self.counts.clear()

    def quota(self) -> int:
        """The most bytes of kept cuts."""
        return int((self.get(META) or {}).get("quota", DEFAULT_QUOTA))

    def set_quota(self, quota: int) -> None:
        if quota != self.quota():
            self.put(META, (self.get(META) or {}) | {"quota": quota})

    def clock(self) -> int:
        """How many fragments have been computed through this store: the unit of a record's age."""
        totals = self.database.get_if_sound(TOTALS) or {}
        return int(totals.get("fragments_computed", 0)) + self.counts["fragments_computed"]

    def put_bundle(self, key: bytes, manifest: Record, pages: Iterable[Buffer], run: bytes) -> None:
        """Write pages, then the record that owns them. The run's lock must be held, or they count as orphans."""
        owner = run[:RUN_ID_BYTES] + os.urandom(records.HASH_BYTES - RUN_ID_BYTES)
        batch: dict[bytes, Buffer] = {}
        count = size = 0

        def write_batch(transaction: Transaction) -> None:
            for page_key, page in batch.items():
                transaction.put_payload(page_key, page)

        def finish(transaction: Transaction) -> None:
            write_batch(transaction)
            # Another process may have got there first, and a third may be reading its pages.
            if transaction.get_if_sound(key):
                delete_prefix(transaction, PAGE + owner)
            else:
                transaction.put(key, manifest | {"owner": owner, "pages": count, "bytes": size, "time": time.time()})

        try:
            for page in pages:
                if (waiting := sum(map(len, batch.values()))) + len(page) > BYTES_A_COMMIT and batch:
                    self.database.write(write_batch, room=waiting)
                    batch.clear()
                batch[records.page_key(owner, count)] = page
                count, size = count + 1, size + len(page)
            self.database.write(finish, room=sum(map(len, batch.values())))
        except StoreError:
            self.database.write(lambda transaction: delete_prefix(transaction, PAGE + owner))
            raise

    def delete(self, key: bytes) -> None:
        self._waiting.pop(key, None)
        if not self.readonly:
            self.database.write(lambda transaction: delete_record(transaction, key))

    def is_running(self, run: bytes) -> bool:
        return is_held(run_lock(self.path, run))

    def drop_orphans(self, own_run: bytes | None = None) -> None:
        """Delete the pages of bundles that a dead run never finished: of any such run, or of the one now starting."""
        run = (own_run or b"")[:RUN_ID_BYTES]

        def drop(transaction: Transaction) -> None:
            if run and (ledger := transaction.ledger) and not any(each.startswith(run) for each in ledger.unsettled):
                return
            owners = page_owners(transaction, run)
            for kind in records.BUNDLES if owners else ():
                owners -= {manifest["owner"] for manifest in sound_records(transaction, kind).values()}
            for owner in owners:
                if own_run or not self.is_running(owner):
                    delete_prefix(transaction, PAGE + owner)

        self.database.write(drop)


def sound_records(transaction: Transaction, prefix: bytes) -> dict[bytes, Record]:
    return {key: record for key in transaction.keys(prefix) if (record := transaction.get_if_sound(key))}


def page_owners(transaction: Transaction, run: bytes = b"") -> set[bytes]:
    owners, start = set(), PAGE + run
    while found := transaction.keys(PAGE + run, start, most=1):
        owners.add(records.owner_of(found[0]))
        start = found[0][:-4] + b"\xff" * 5
    return owners


def delete_prefix(transaction: Transaction, prefix: bytes) -> None:
    for key in transaction.keys(prefix):
        delete_record(transaction, key)


def delete_record(transaction: Transaction, key: bytes) -> None:
    """Delete a record, and the pages that it owns."""
    if key[:1] in records.BUNDLES and (manifest := transaction.get_if_sound(key)):
        delete_prefix(transaction, PAGE + manifest["owner"])
    transaction.delete(key)


def checkpoint_needs(run: bytes, checkpoint: Record) -> list[bytes]:
    """The keys of its masks and its cut."""
    return [*{MASKS + run + cut["masks"] for cut in checkpoint["trail"]}, *filter(None, [checkpoint["cut"]])]


def replace_checkpoint(transaction: Transaction, run: bytes, checkpoint: Record | None) -> None:
    """Set the run's checkpoint, and free what only the last one needed. Another process may have dropped its cut."""
    last = transaction.get_if_sound(CHECKPOINT + run)
    if checkpoint:
        for key in checkpoint_needs(run, checkpoint):
            if not transaction.has(key):
                raise DamageError(key, "is missing")
        transaction.put(CHECKPOINT + run, checkpoint)
    else:
        transaction.delete(CHECKPOINT + run)
    needed = set(checkpoint_needs(run, checkpoint) if checkpoint else ())
    for key in set(transaction.keys(MASKS + run)) - needed:
        delete_record(transaction, key)
    if last and last["cut"]:
        drop_spent_cut(transaction, last["cut"])
    if last and (stack := last.get("stack")):
        drop_spent_passes(transaction, stack)


def drop_spent_cut(transaction: Transaction, key: bytes) -> None:
    """Delete a cut that was written as a checkpoint and is no longer one."""
    manifest = transaction.get_if_sound(key) if key[:1] == CUT else None
    if (
        manifest
        and not manifest["kept"]
        and not any(map(transaction.get_if_sound, transaction.mentioning(CHECKPOINT, key)))
    ):
        delete_record(transaction, key)


def drop_spent_passes(transaction: Transaction, stack: bytes) -> None:
    """Delete a stack's passes if its polynomial is stored, or no run's checkpoint names it."""
    if transaction.get_if_sound(PART + stack) or not transaction.mentioning(CHECKPOINT, stack):
        delete_prefix(transaction, PASS + stack)


def forget_job(transaction: Transaction, run: bytes) -> None:
    replace_checkpoint(transaction, run, None)
    transaction.delete(JOB + run)
