"""The recurrence, in plain Python: a fragment's children, with their dangling bonds pruned.

A fragment is a level and a mask: the atoms from `level` on, less atom level + i for each set bit i. Its first atom is
in a double bond or in a sextet, so

    ZZ(F) = Σ ZZ(F − a bond on it) + x · Σ ZZ(F − a six-ring through it).
"""

from collections.abc import Iterable, Iterator

from zzstore.molecule import NO_ATOM
from zzstore.molecule.chain import WORD_BITS, Chain

Fragment = tuple[int, int]
Bond = tuple[int, int]


class Recurrence:
    """The recurrence on levels `first` to `last`. No child slides past `last`."""

    def __init__(self, chain: Chain, first: int, last: int) -> None:
        self._last = last
        self._atoms = chain.atoms
        self._window = WORD_BITS * chain.words
        in_view = chain.neighbours[first : last + self._window].tolist()
        self._neighbours = {
            atom: [other for other in row if other != NO_ATOM] for atom, row in enumerate(in_view, start=first)
        }
        self._moves = {
            level: [[level, other] for other in self._neighbours[level] if other > level]
            + chain.rings[chain.first_ring[level] : chain.first_ring[level + 1]].tolist()
            for level in range(first, last)
        }

    def children(self, level: int, mask: int) -> Iterator[tuple[list[int], list[Bond], Fragment]]:
        """Each way to cover the first atom that may lead to a cover: its atoms, the bonds it forces, and the rest."""
        for atoms in self._moves[level]:
            taken = sum(1 << atom - level for atom in atoms)
            if not mask & taken:
                touched = [other for atom in atoms for other in self._neighbours[atom]]
                if pruned := self._prune(level, mask | taken, touched):
                    yield atoms, *pruned

    def settle(self, level: int, mask: int, unpruned: bool) -> tuple[list[Bond], Fragment] | None:
        """Bring a fragment of a cut to the level of its first atom, with the bonds forced on the way."""
        return self._prune(level, mask, range(level, min(level + self._window, self._atoms)) if unpruned else ())

    def _prune(self, level: int, mask: int, touched: Iterable[int]) -> tuple[list[Bond], Fragment] | None:
        """An atom with one neighbour must pair with it; an atom with none leaves the fragment without a cover."""
        suspects = list(touched)
        forced: list[Bond] = []
        while True:
            horizon = level + self._window
            while suspects:
                atom = suspects.pop()
                if not level <= atom < horizon or mask >> atom - level & 1:
                    continue
                free = [other for other in self._neighbours[atom] if other >= level and not mask >> other - level & 1]
                if not free:
                    return None
                if len(free) == 1 and free[0] < horizon:
                    forced.append((atom, free[0]))
                    mask |= 1 << atom - level | 1 << free[0] - level
                    suspects += self._neighbours[free[0]]
            if not mask & 1 or level == self._last:
                return forced, (level, mask)
            # Slide the window by one atom, and go on pruning with the atom that comes into view.
            level, mask = level + 1, mask >> 1
            if horizon < self._atoms:
                suspects = [horizon, *self._neighbours[horizon]]
