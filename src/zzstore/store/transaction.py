"""Reading and writing checksummed records inside one LMDB transaction."""

from typing import Any

from zzstore.store.ledger import Ledger
from zzstore.store.records import (
    FIRST_FORMAT,
    LEDGER,
    META,
    Buffer,
    DamageError,
    Record,
    format_of,
    pack,
    seal,
    unpack,
    unseal,
)


class DisorderError(Exception):
    """Keys came out of order, which only damage to LMDB's own pages explains."""


class Transaction:
    def __init__(self, transaction: Any, hash_name: str, *, accounted: bool = False) -> None:
        self._transaction = transaction
        self._hash_name = hash_name
        self._changed = False
        self.ledger: Ledger | None = None
        """In a transaction that writes, if the store has one that is up to date."""
        if accounted and (record := self.get_if_sound(LEDGER)) and record["stamp"] == self._stamp(commits_ago=1):
            self.ledger = Ledger(record["kept_bytes"], set(record["unsettled"]))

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
                    raise DisorderError("its keys are out of order")
                found.append(key)
                start = key + b"\0"
        return found

    def mentioning(self, prefix: bytes, text: bytes) -> list[bytes]:
        """The keys whose values hold these bytes, which is far quicker to find than by decoding them."""
        return [key for key in self.keys(prefix) if text in bytes(self._transaction.get(key, b""))]

    def put_payload(self, key: bytes, payload: Buffer) -> None:
        if (needed := format_of(key)) > FIRST_FORMAT and (meta := self.get(META)) and meta["format"] < needed:
            self.put(META, meta | {"format": needed})
        self._account(key, payload)
        self._transaction.put(key, seal(key, payload, self._hash_name))

    def put(self, key: bytes, record: Record) -> None:
        self.put_payload(key, pack(record))

    def delete(self, key: bytes) -> None:
        self._account(key, None)
        self._transaction.delete(key)

    def start_ledger(self, ledger: Ledger) -> None:
        self.put(LEDGER, {})
        self.ledger = ledger

    def save_ledger(self) -> None:
        if (ledger := self.ledger) and self._changed:
            totals = {"kept_bytes": ledger.kept_bytes, "unsettled": sorted(ledger.unsettled)}
            self.put(LEDGER, totals | {"stamp": self._stamp(commits_ago=0)})

    def _account(self, key: bytes, payload: Buffer | None) -> None:
        self._changed = True
        try:
            if self.ledger:
                self.ledger.enter(key, payload, self.get)
        except DamageError:
            self.ledger = None

    def _stamp(self, commits_ago: int) -> list[int]:
        """Any commit changes this. A compact copy numbers its commits anew, so the number alone could recur."""
        sizes = self._transaction.stat()
        return [self._transaction.id() - commits_ago, sizes["entries"], sizes["overflow_pages"]]
