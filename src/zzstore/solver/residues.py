"""The finished passes of one stack, in memory and in the store."""

import time
from collections.abc import Sequence

from zzstore.kernel.layer_steps import Pair
from zzstore.layers.residues import pairs_needed
from zzstore.layers.stack import Stack
from zzstore.runs.workspace import Workspace
from zzstore.store.database import Transaction
from zzstore.store.records import PASS, Record, pack
from zzstore.store.store import delete_prefix, replace_checkpoint


def stack_key(stack: Stack, space: Workspace) -> bytes:
    """Its passes and its polynomial are stored under this, so they serve every numbering of the atoms."""
    return space.digest(b"stack" + stack.key)


def share_stored(stack: Stack, space: Workspace) -> float:
    residues = Residues(stack, space)
    return 1 - len(residues.lacking(pairs := pairs_needed(stack))) / len(pairs) if residues.values else 0.0


class Residues:
    """If they fail their check, all are computed again in a further *attempt*, whose values replace the earlier ones.

    Nothing is deleted for that, since a mirror would bring it back.
    """

    def __init__(self, stack: Stack, space: Workspace) -> None:
        self.key = stack_key(stack, space)
        self.values: dict[Pair, int] = {}
        self.attempt = 0
        self.unsaved: list[Record] = []
        self._fresh: set[Pair] = set()
        self._space = space
        keys = list(space.store.database.keys(PASS + self.key)) if space.store else []
        self._any_stored = bool(keys)
        for record in sorted(filter(None, map(space.read, keys)), key=lambda record: record["attempt"]):
            if record["attempt"] > self.attempt:
                self.begin_attempt(record["attempt"])
            self._enter(record)

    def lacking(self, pairs: Sequence[Pair]) -> list[Pair]:
        return [pair for pair in pairs if pair not in self._fresh]

    def begin_attempt(self, attempt: int) -> None:
        self.attempt = attempt
        self._fresh.clear()

    def add(self, pairs: Sequence[Pair], values: Sequence[int]) -> bool:
        """Says whether an earlier attempt had another value for any of them."""
        found = list(zip(pairs, values, strict=True))
        differs = any(self.values.get(pair, value) != value for pair, value in found)
        self.unsaved.append({"attempt": self.attempt, "residues": [[*pair, value] for pair, value in found]})
        self._enter(self.unsaved[-1])
        return differs

    def save(self, run: bytes, advance: list[int]) -> None:
        """The run's checkpoint only names the stack, which keeps its passes from being freed."""

        def commit(transaction: Transaction) -> None:
            for record in self.unsaved:
                transaction.put(PASS + self.key + self._space.digest(pack(record)), record)
            checkpoint = {"sweep": None, "trail": [], "cut": None, "stack": self.key, "advance": advance}
            replace_checkpoint(transaction, run, checkpoint | {"time": time.time()})

        assert self._space.store
        self._space.store.flush(commit)
        self._any_stored = True
        self.unsaved.clear()

    def free(self) -> None:
        """In one commit with the polynomial, which waits in the store."""
        if self._any_stored:
            self._space.flush("the result", lambda transaction: delete_prefix(transaction, PASS + self.key))

    def _enter(self, record: Record) -> None:
        found = {(point, prime): value for point, prime, value in record["residues"]}
        self.values |= found
        self._fresh |= found.keys()
