"""What a run solves, in a form that lets it go on without its input."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from zzstore.molecule import MAX_DEGREE, Atoms, Molecule
from zzstore.store.records import Record, shortest_bytes


@dataclass(frozen=True, order=True)
class Root:
    """A fragment whose polynomial is wanted."""

    level: int
    mask: int

    @classmethod
    def of(cls, levels: Atoms, atoms: int) -> Root:
        """The fragment that has just these atoms of a chain."""
        level = int(levels.min(initial=atoms))
        removed = np.ones(atoms - level, dtype=bool)
        removed[levels - level] = False
        return cls(level, int.from_bytes(np.packbits(removed, bitorder="little").tobytes(), "little"))

    def atoms_in(self, chain_atoms: int) -> int:
        return chain_atoms - self.level - self.mask.bit_count()


@dataclass(frozen=True)
class Job:
    molecule: Molecule
    order: Atoms
    """Where each part gets its own in its turn, it has only the parts at which the run has stopped."""
    roots: list[Root] = field(default_factory=list)
    """Empty where the molecule itself is solved, part by part."""

    def to_record(self) -> Record:
        return {
            "name": self.molecule.name,
            "neighbours": self.molecule.neighbours.astype("<i4").tobytes(),
            "order": self.order.astype("<i4").tobytes(),
            "roots": [[root.level, shortest_bytes(root.mask)] for root in self.roots],
        }

    @classmethod
    def from_record(cls, record: Record) -> Job:
        neighbours = np.frombuffer(record["neighbours"], dtype="<i4").astype(np.int64).reshape(-1, MAX_DEGREE)
        return cls(
            Molecule(record["name"], neighbours, np.arange(1, len(neighbours) + 1)),
            np.frombuffer(record["order"], dtype="<i4").astype(np.int64),
            [Root(level, int.from_bytes(mask, "little")) for level, mask in record["roots"]],
        )
