"""Maps of a molecule onto itself, from its bonds alone.

A flag is an atom with its three bonds in some order: ahead, left and right. Small rings tell which side is which at the
far end of a bond, so the image of one flag decides a whole map, which is then checked bond by bond. Libraries such as
nauty find the automorphisms of a whole graph; a sweep needs those that hold on a part of it, as far as they hold.
"""

from heapq import heappop, heappush
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule.graph import NO_ATOM, Atoms, Molecule

Maps = NDArray[np.int32]
"""A row for each map, with the image of each atom."""

_ORDERS = list(permutations(range(3)))
_AHEAD, _LEFT, _RIGHT = np.array(_ORDERS).T
_REORDERED = np.array([[_ORDERS.index(tuple(order[k] for k in new)) for order in _ORDERS] for new in _ORDERS])
MIRROR, TURN = _ORDERS.index((0, 2, 1)), _ORDERS.index((1, 0, 2))
"""Swap left and right; swap ahead and left."""


class Flags:
    """Flag 6a + k is atom a with the columns of its neighbours in the kth order. A missing bond takes a column too."""

    def __init__(self, molecule: Molecule) -> None:
        self.neighbours = molecule.neighbours
        self.across = _across(molecule.neighbours)
        """For each flag, the one that looks back along its bond, with the same face on its left."""
        self._steps = [self.across[self.reordered(order)] for order in range(6)]

    def reordered(self, order: int) -> Atoms:
        flags = np.arange(len(self.across))
        return np.asarray(flags - flags % 6 + _REORDERED[order][flags % 6])

    def spread(self, flag: int, images: Atoms, priority: Atoms | None = None, most: int = -1) -> tuple[Atoms, Maps]:
        """Atoms in the order of their reach from the flag, and where they go if it goes to each of the images.

        Atoms of a lower priority are reached first; by default the nearer, in an order that the numbering cannot sway.
        """
        # For a flag and a column, the reordering that puts that column ahead and keeps the others as they were.
        facing = [[2 * order.index(column) for column in range(3)] for order in _ORDERS]
        reached: dict[int, Atoms] = {}
        waiting = [(0, 0, flag, images)]
        while waiting and len(reached) != most:
            _, _, flag, images = heappop(waiting)
            if (atom := flag // 6) in reached:
                continue
            reached[atom] = images
            for place, column in enumerate(_ORDERS[flag % 6]):
                if (other := self.neighbours.item(atom, column)) != NO_ATOM and other not in reached:
                    step = self._steps[facing[flag % 6][column]]
                    key = 0 if priority is None else priority.item(other)
                    heappush(waiting, (key, 3 * len(reached) + place, step.item(flag), step[images]))
        return np.array(list(reached)), (np.array(list(reached.values())).T // 6).astype(np.int32)

    def soundness(self, atoms: Atoms, maps: Maps) -> Atoms:
        """For each map, on how many of these atoms, from the first on, it is one to one and keeps every bond."""
        place = np.full(len(self.neighbours) + 1, len(atoms))
        place[atoms] = np.arange(len(atoms))
        later, column = np.nonzero(place[self.neighbours[atoms]] < np.arange(len(atoms))[:, None])
        earlier = place[self.neighbours[atoms[later], column]]
        images, images_before = maps[:, later], maps[:, earlier]
        broken = np.logical_and.reduce([others[images] != images_before for others in self.neighbours.T])
        by_image = np.argsort(maps, axis=1, kind="stable")
        repeated = np.diff(np.take_along_axis(maps, by_image, axis=1), axis=1) == 0
        faults = np.hstack([np.where(broken, later, len(atoms)), np.where(repeated, by_image[:, 1:], len(atoms))])
        return np.asarray(faults.min(axis=1, initial=len(atoms)))


def _across(neighbours: Atoms) -> Atoms:
    # Dart 3a + k leaves atom a by column k. The extra last one stands for those of missing bonds.
    heads = np.append(neighbours.ravel(), NO_ATOM).astype(np.int32)
    darts = np.arange(len(heads))
    column_back = (neighbours[heads] == (darts // 3)[:, None]).argmax(axis=1)
    back = 3 * heads + column_back
    onward = np.where(heads[:, None] == NO_ATOM, -1, 3 * heads[:, None] + (column_back[:, None] + [1, 2]) % 3)
    beyond = heads[np.column_stack([darts, onward, onward[onward].reshape(-1, 4)])]

    def closeness(first: Atoms, second: Atoms) -> Atoms:
        """More, the smaller the ring that the two darts lead round. It sees rings of up to seven atoms."""
        ours, theirs = beyond[first], np.where(beyond[second] == NO_ATOM, -2, beyond[second])
        return np.asarray((ours[:, :, None] == theirs[:, None, :]).sum(axis=(1, 2)))

    darts = darts[:-1]
    first, second = (darts - darts % 3 + (darts + k) % 3 for k in (1, 2))
    one, other = onward[:-1].T
    crossed = closeness(first, other) + closeness(second, one) > closeness(first, one) + closeness(second, other)
    flags = np.arange(2 * len(darts))
    dart = flags // 6 * 3 + _AHEAD[flags % 6]
    left_is_first = _LEFT[flags % 6] == (dart + 1) % 3
    left = np.where(left_is_first != crossed[dart], one[dart], other[dart]) % 3
    ahead = back[dart] % 3
    far = 6 * heads[dart] + 2 * ahead + (left > 3 - ahead - left)
    return np.where(heads[dart] == NO_ATOM, flags ^ 1, far)
