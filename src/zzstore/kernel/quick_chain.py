"""A cheap order of a small connected graph, in plain Python. native/quick_*.hpp give the very same chain.

It owes nothing to the numbering, except where atoms that are not alike have like surroundings at every distance.
"""

from collections import Counter

import numpy as np

from zzstore.molecule import Adjacency, Molecule
from zzstore.molecule.chain import Chain

_WORD = (1 << 64) - 1
_WIDEST_COUNTED_FRONT = 40
"""Far beyond any use, and a sum of such states fits a word."""


def quick_chain(molecule: Molecule, states_a_try: int) -> tuple[Chain, int]:
    """The best of some orders, and its states: the sum of 2 to the power of the bonds in each front.

    It grows one from each atom in turn, until the tries have cost as much as the best one's states.
    """
    around = molecule.adjacency()
    rings = Counter(molecule.rings.ravel().tolist())
    colour = _own_colours(around, [_mixed(4 * rings[atom] + len(others)) for atom, others in enumerate(around)])
    around = [sorted(others, key=colour.__getitem__) for others in around]
    best: list[int] = []
    least = _WORD
    for tries, start in enumerate(sorted(range(len(around)), key=colour.__getitem__)):
        if tries * states_a_try >= least:
            break
        order, states = _grow(around, start)
        if states < least:
            best, least = order, states
    return Chain(molecule, np.array(best, dtype=np.int64)), least


def _mixed(value: int) -> int:
    value = (value + 1) * 0x9E37_79B9_7F4A_7C15 & _WORD
    return (value ^ value >> 31) * 0xD6E8_FEB8_6659_FD93 & _WORD


def _own_colours(around: Adjacency, colour: list[int]) -> list[int]:
    """Tell atoms apart by their neighbours' colours. Where some stay alike, mark one of them, and go on."""
    for _ in around:
        known = 0
        while known < (known := len(set(colour))) < len(around):
            colour = [
                _mixed(5 * own + sum(colour[other] for other in others))
                for own, others in zip(colour, around, strict=True)
            ]
        if not (shared := [value for value, atoms in Counter(colour).items() if atoms > 1]):
            break
        colour[colour.index(min(shared))] = _mixed(min(shared))
    return colour


def _grow(around: Adjacency, start: int) -> tuple[list[int], int]:
    """Always take the atom that widens the front least, and of those the one that has waited longest."""
    widening = [len(others) for others in around]
    waiting, order = [start], []
    front = states = 0
    while waiting:
        waiting.remove(atom := min(waiting, key=widening.__getitem__))
        order.append(atom)
        front += widening[atom]
        states += 1 << min(front, _WIDEST_COUNTED_FRONT)
        for other in around[atom]:
            if other != start and widening[other] == len(around[other]):
                waiting.append(other)
            widening[other] -= 2
    return order, states
