"""Orders for cages and capped tubes that are built round an axis of symmetry, an orbit at a time.

A pole is a ring, a rim, an atom or a bond round which the molecule is symmetric, at least for some way. The order ends
there, since only a tail's symmetry is of use.
"""

from collections.abc import Iterator

import numpy as np

from zzstore.molecule import NO_ATOM, Atoms, Molecule, distances
from zzstore.molecule.colours import scrambled
from zzstore.molecule.flags import MIRROR, TURN, Flags

_LOOKS = 12
"""A pole is judged at so many distances, out to about the molecule's girth: about one a ring."""
_LEAST_REACH = 0.4
"""Of the atoms. A map that holds on fewer ends before the widest cuts."""
_FLAGS_OF_A_RIM = 20
"""Faces of ten atoms or more count as alike, since a rim may grow with the molecule's length."""
_HEIGHT_BITS = 30
"""Below the point, which leaves room for any distance."""


def pole_orders(molecule: Molecule, colour: Atoms) -> Iterator[Atoms]:
    """The most promising first."""
    adjacency, flags = molecule.adjacency(), Flags(molecule)

    def from_the_farthest(distance: Atoms) -> Atoms:
        return distances(adjacency, [int(np.lexsort((colour, -distance))[0])])

    from_a_corner = distances(adjacency, [int(colour.argmin())])
    from_one_end = from_the_farthest(from_a_corner)
    from_the_other = from_the_farthest(from_one_end)
    girth = int(np.bincount(from_a_corner).max())
    near_an_end = np.maximum(from_one_end, from_the_other) >= from_one_end.max() - girth
    for flag, pole in _poles(flags, np.repeat(near_an_end, 6), girth):
        atoms, maps = flags.spread(flag, pole)
        rank, reach = np.argsort(atoms), flags.soundness(atoms, maps)
        # Each atom's orbit is named by its member that is reached first.
        holds = (reach[:, None] >= _LEAST_REACH * len(atoms)) & (np.arange(len(atoms)) < reach[:, None])
        orbit = np.where(holds, rank[maps], len(atoms)).min(axis=0)[rank]
        height = _smoothed(distances(adjacency, set((pole // 6).tolist())), molecule.neighbours, girth**2 // 2)
        yield np.lexsort((-rank, -orbit, -height[atoms[orbit]]))


def _poles(flags: Flags, eligible: Atoms, girth: int) -> Iterator[tuple[int, Atoms]]:
    """A flag of each pole, and all its flags. Flags have one colour as long as their surroundings are alike."""
    moves = flags.across, flags.reordered(TURN), flags.reordered(MIRROR)
    faces, atoms, bonds = _joined(moves[0], moves[1]), _joined(moves[2], moves[1]), _joined(moves[0], moves[2])
    chosen = np.tile(np.flatnonzero(eligible), 3)
    pole_of = np.concatenate([3 * each[eligible] + kind for kind, each in enumerate((faces, atoms, bonds))])
    colour, promise = scrambled(np.bincount(faces)[faces].clip(max=_FLAGS_OF_A_RIM)), np.zeros(len(chosen))
    for look in range(1, _LOOKS + 1):
        # Crossing a bond takes two or three moves.
        for _ in range(girth // 4 + 1):
            colour = scrambled(colour + sum(colour[move] * np.uint64(2 * k + 3) for k, move in enumerate(moves)))
        _, which, alike = np.unique(colour[chosen] + scrambled(pole_of), return_inverse=True, return_counts=True)
        promise += look * np.log(alike[which])
    seen = set()
    for index in np.lexsort((colour[chosen], pole_of % 3, -promise.round(6))).tolist():
        members = chosen[pole_of == pole_of[index]]
        if promise[index] and (likeness := int(colour[members].sum())) not in seen:
            seen.add(likeness)
            yield chosen.item(index), members


def _joined(first: Atoms, second: Atoms) -> Atoms:
    """For each flag, the least that two moves lead to, if they are made in turn again and again."""
    least, jump = np.arange(len(first)), first[second]
    for _ in range(len(first).bit_length()):
        least, jump = np.minimum(least, least[jump]), jump[jump]
    return np.asarray(np.minimum(least, least[first]))


def _smoothed(distance: Atoms, neighbours: Atoms, rounds: int) -> Atoms:
    """Averaging turns the polygons of equal distance into circles, which are shorter. Whole numbers keep ties exact."""
    first, second, third = np.where(neighbours == NO_ATOM, np.arange(len(neighbours))[:, None], neighbours).T.copy()
    height = distance << _HEIGHT_BITS
    for _ in range(rounds):
        height = (height + height[first] + height[second] + height[third]) >> 2
    return height
