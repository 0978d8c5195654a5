"""Running totals that spare a solve from reading every cut.

They are derived from the other records, and stamped with the commit that wrote them. A commit by a program that keeps
no ledger leaves the stamp behind, and the next clean-up then counts afresh.
"""

from collections.abc import Callable
from dataclasses import dataclass

from zzstore.store.records import BUNDLES, CHECKPOINT, PAGE, Buffer, Record, owner_of, unpack


def kept_bytes(manifest: Record | None) -> int:
    return manifest["bytes"] if manifest and manifest.get("kept") else 0


@dataclass
class Ledger:
    kept_bytes: int
    unsettled: set[bytes]
    """Owners of pages that a kill would leave useless: those with no record yet, or whose cut awaits a checkpoint."""

    def enter(self, key: bytes, payload: Buffer | None, read: Callable[[bytes], Record | None]) -> None:
        """Call it just before a record is written, or with None deleted."""
        if key[:1] == PAGE:
            (self.unsettled.discard if payload is None else self.unsettled.add)(owner_of(key))
        elif key[:1] in BUNDLES:
            manifest = None if payload is None else unpack(payload)
            self.kept_bytes += kept_bytes(manifest) - kept_bytes(read(key))
            if manifest and manifest.get("kept", True):
                self.unsettled.discard(manifest["owner"])
        elif key[:1] == CHECKPOINT and payload and (needed := unpack(payload)["cut"]) and (cut := read(needed)):
            self.unsettled.discard(cut["owner"])
