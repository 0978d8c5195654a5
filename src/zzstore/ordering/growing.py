"""Orders for any connected graph: grow a region from one atom, keeping its front short.

The region grows from the chain's tail towards its head, by a rule that looks only nearby. So the order repeats where
the molecule does, and molecules with the same end get the same tail.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import permutations

import numpy as np

from zzstore.molecule import Adjacency, Atoms, Molecule, distances

Start = tuple[int, ...]
"""The first atom, then its neighbours in the order in which they join the front."""

_LOOK_AHEAD = 4
"""Bonds: enough to see round a ring."""
_STARTS_AN_END = 2
"""Chosen: each start costs a pass over all the atoms."""


class Grower:
    def __init__(self, molecule: Molecule, colour: Atoms) -> None:
        self._adjacency = molecule.adjacency()
        self._rings = molecule.rings
        self._colour = colour
        self._colour_of: list[int] = colour.tolist()

    def starts_everywhere(self) -> Iterator[Start]:
        """The starts at one atom of each colour."""
        return self._starts_at(np.unique(self._colour, return_index=True)[1].tolist())

    def starts_at_ends(self) -> Iterator[Start]:
        """The starts at the most corner-like atoms of the molecule's two ends."""
        atom = int(self._colour.argmin())
        atom_of: dict[int, int] = {}
        for _ in range(2):
            distance = distances(self._adjacency, [atom])
            # Which atom is farthest changes with the length. Which is the most corner-like near it does not.
            slack = min(np.bincount(distance).max(), distance.max() // 3)
            end = np.flatnonzero(distance >= distance.max() - slack)
            end = end[np.lexsort((-distance[end], self._colour[end]))]
            corners = end[np.diff(self._colour[end], prepend=-1) > 0][:_STARTS_AN_END].tolist()
            atom_of |= {self._colour_of[corner]: corner for corner in corners}
            atom = corners[0]
        return self._starts_at([atom for _, atom in sorted(atom_of.items())])

    def _starts_at(self, atoms: list[int]) -> Iterator[Start]:
        for atom in atoms:
            ring_mates = self._rings[(self._rings == atom).any(axis=1)].ravel().tolist()
            kind = {other: (self._colour_of[other], ring_mates.count(other)) for other in self._adjacency[atom]}
            for others in permutations(kind):
                if [kind[other] for other in others] == sorted(kind.values()):
                    yield atom, *others

    def order(self, start: Start) -> Atoms:
        """The order that ends at the start."""
        return np.array(branch_by_branch(self._adjacency, self._grow(start))[::-1], dtype=np.int64)

    def _grow(self, start: Start) -> list[int]:
        """Take the oldest atom of the front that is bonded to another, or else the oldest, with all that it forces."""
        adjacency = self._adjacency
        outside = [len(others) for others in adjacency]
        taken = [False] * len(adjacency)
        front = [start[0]]
        place = {start[0]: 0}
        bays: list[int] = []
        oldest = 0
        grown: list[int] = []
        while len(grown) < len(adjacency):
            while bays and taken[front[bays[0]]]:
                heappop(bays)
            while taken[front[oldest]]:
                oldest += 1
            forced = [front[bays[0] if bays else oldest]]
            taken[forced[0]] = True
            for atom in forced:
                others = [other for other in adjacency[atom] if not taken[other]]
                if len(others) > 1:
                    others = list(start[1:]) if atom == start[0] else self._in_turn(atom, others, place, taken)
                for other in others:
                    outside[other] -= 1
                    if outside[other] < 2:
                        taken[other] = True
                        forced.append(other)
                        continue
                    place[other] = len(front)
                    front.append(other)
                    for beyond in adjacency[other]:
                        if beyond in place and not taken[beyond]:
                            heappush(bays, place[beyond])
            grown += forced
        return grown

    def _in_turn(self, atom: int, pair: list[int], place: dict[int, int], taken: list[bool]) -> list[int]:
        """Of two neighbours, first the one that is nearer to the front, or near an older part of it."""
        seen = [{atom}, {atom}]
        shells = [[other] for other in pair]
        for _ in range(_LOOK_AHEAD):
            first, second = (
                min([place.get(near, len(taken)) for near in shell], default=len(taken)) for shell in shells
            )
            if first != second:
                return pair if first < second else pair[::-1]
            for side, shell in enumerate(shells):
                seen[side].update(shell)
                onward = [far for near in shell for far in self._adjacency[near]]
                shells[side] = [far for far in onward if not taken[far] and far not in seen[side]]
        return sorted(pair, key=self._colour_of.__getitem__)


def branch_by_branch(adjacency: Adjacency, atoms: list[int]) -> list[int]:
    """Wherever the atoms still to come fall into parts, finish one part at a time, the smallest first."""
    size = [0] * len(adjacency)
    joined_to = list(range(len(adjacency)))
    turn = [0] * len(adjacency)
    parts_after: dict[int, list[int]] = {}
    # Backwards, each atom joins the parts that it touches, and stands for their union.
    for countdown, atom in enumerate(reversed(atoms)):
        parts = []
        for other in adjacency[atom]:
            if size[other]:
                while joined_to[other] != other:
                    joined_to[other] = joined_to[joined_to[other]]
                    other = joined_to[other]
                if other != atom:
                    joined_to[other] = atom
                    size[atom] += size[other]
                    parts.append(other)
        size[atom] += 1
        turn[atom] = countdown
        parts_after[atom] = parts if len(parts) < 2 else sorted(parts, key=lambda part: (-size[part], turn[part]))
    waiting, ordered = atoms[:1], []
    while waiting:
        ordered.append(waiting.pop())
        waiting += parts_after[ordered[-1]]
    return ordered
