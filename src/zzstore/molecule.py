"""The π graph: what the readers and builders make, and what everything else works on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zzstore.errors import InputError

MAX_DEGREE = 3
NO_ATOM = -1

Atoms = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Molecule:
    """A simple graph of degree at most 3. Atoms are indexed from 0."""

    name: str
    neighbours: Atoms
    """Three columns an atom: its neighbours, then NO_ATOM."""
    numbers: Atoms
    """Each atom's number in the input, from 1."""
    coordinates: NDArray[np.float64] | None = None
    """In Å."""
    notes: tuple[str, ...] = ()
    """What the user should hear about how the input was read."""

    @classmethod
    def from_bonds(
        cls,
        name: str,
        atoms: int,
        bonds: ArrayLike,
        *,
        numbers: ArrayLike | None = None,
        coordinates: NDArray[np.float64] | None = None,
        notes: tuple[str, ...] = (),
    ) -> Molecule:
        """Build the graph from pairs of indices. A bond may be listed more than once."""
        labels = np.arange(1, atoms + 1) if numbers is None else np.asarray(numbers, dtype=np.int64)
        pairs = np.asarray(bonds, dtype=np.int64).reshape(-1, 2)
        if len(pairs) and not 0 <= pairs.min() <= pairs.max() < atoms:
            raise InputError(f"{name}: a bond names an atom that is not among the {atoms}")
        first, second = pairs.T
        if (first == second).any():
            raise InputError(f"{name}: atom {labels[first[first == second][0]]} is bonded to itself")
        codes = np.sort(np.concatenate([first * atoms + second, second * atoms + first]))
        source, target = np.divmod(codes[np.diff(codes, prepend=-1) != 0], max(atoms, 1))
        column = np.arange(len(source)) - np.searchsorted(source, source)
        if (column >= MAX_DEGREE).any():
            crowded = source[column.argmax()]
            others = ", ".join(map(str, labels[target[source == crowded]][:12]))
            raise InputError(f"{name}: atom {labels[crowded]} has more than 3 neighbours ({others})")
        neighbours = np.full((atoms, MAX_DEGREE), NO_ATOM, dtype=np.int64)
        neighbours[source, column] = target
        return cls(name, neighbours, labels, coordinates, notes)

    def __len__(self) -> int:
        return len(self.neighbours)

    @property
    def bonds(self) -> Atoms:
        """Each bond once, the lower index first."""
        source, column = np.nonzero(self.neighbours > np.arange(len(self))[:, None])
        return np.column_stack([source, self.neighbours[source, column]])

    def adjacency(self) -> list[list[int]]:
        """The neighbours as plain lists, for loops in Python."""
        return [[other for other in row if other != NO_ATOM] for row in self.neighbours.tolist()]

    def select(self, atoms: ArrayLike) -> Molecule:
        """The graph that these atoms induce, indexed in the order given."""
        kept = np.asarray(atoms, dtype=np.int64)
        # The extra last entry maps NO_ATOM to a dropped atom.
        index = np.full(len(self) + 1, len(kept))
        index[kept] = np.arange(len(kept))
        neighbours = np.sort(index[self.neighbours[kept]], axis=1)
        neighbours[neighbours == len(kept)] = NO_ATOM
        coordinates = None if self.coordinates is None else self.coordinates[kept]
        return Molecule(self.name, neighbours, self.numbers[kept], coordinates, self.notes)
