"""Rebuilding a wrecked store without LMDB's help, by searching its data file for sound records."""

from __future__ import annotations

import mmap
import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from zzstore.errors import StoreError
from zzstore.store import records
from zzstore.store.database import DATA_FILE, Database, Transaction
from zzstore.store.records import BUNDLES, CHECKPOINT, META, RESULT, RUN, TOTALS
from zzstore.store.transfer import replacement

_BYTES_A_COMMIT = 16 << 20
# Free space holds earlier versions of the records that change. This field of each only grows.
_VERSION_FIELDS = {RUN: "updated", CHECKPOINT: "time", RESULT: "uses", TOTALS: "fragments_computed"}


def salvage(store: Path) -> Path:
    """Replace the data file by one of all the sound records in it. Returns where the old file now is."""
    file = store / DATA_FILE
    with open(file, "rb") as source:
        data = mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ) if file.stat().st_size else b""
    found: dict[bytes, list[memoryview]] = {}
    hash_name = None
    for key, payload, version, hash_index in _sound_records(data):
        if version > records.FORMAT:
            raise StoreError(f"the store {store} has format {version}, so only a newer zzstore can repair it")
        found.setdefault(key, []).append(payload)
        hash_name = records.HASHES[hash_index]
    if hash_name is None:
        raise StoreError(f"{file} holds no sound zzstore record, so it was left as it is. Move it away to start anew")
    found.setdefault(META, [memoryview(records.pack({"format": records.FORMAT, "hash": hash_name}))])
    old_file = store / f"wrecked-{time.time_ns()}.mdb"
    with replacement(store) as staging:
        _write(staging, hash_name, {key: _best(key, versions, found) for key, versions in found.items()})
        os.link(file, old_file)
    return old_file


def _sound_records(data: mmap.mmap | bytes) -> Iterator[tuple[bytes, memoryview, int, int]]:
    start = 0
    while (start := data.find(records.MAGIC, start)) >= 0:
        envelope = records.read_envelope(memoryview(data)[start:])
        if envelope:
            yield envelope
        start += len(records.MAGIC) + (len(envelope[1]) if envelope else 0)


def _best(key: bytes, versions: list[memoryview], found: dict[bytes, list[memoryview]]) -> memoryview:
    def merit(payload: memoryview) -> tuple[float, ...]:
        record = records.unpack(payload)
        if key[:1] in BUNDLES:
            return all(page in found for page in records.page_keys(record)), record["time"], record.get("kept", 0)
        return (record.get(_VERSION_FIELDS[key[:1]], 0),)

    return max(versions, key=merit) if key[:1] in (*BUNDLES, *_VERSION_FIELDS) else versions[0]


def _write(folder: Path, hash_name: str, payloads: dict[bytes, memoryview]) -> None:
    def put(transaction: Transaction, keys: list[bytes]) -> None:
        for key in keys:
            transaction.put_payload(key, payloads[key])

    database = Database.open(folder, scratch=True)
    database.hash_name = hash_name
    try:
        batch, size = [], 0
        for key in sorted(payloads):
            batch.append(key)
            size += len(payloads[key])
            if size > _BYTES_A_COMMIT:
                database.write(partial(put, keys=batch), room=size)
                batch, size = [], 0
        database.write(partial(put, keys=batch), room=size)
    finally:
        database.close()
