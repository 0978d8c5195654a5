"""Orders for costly molecules without a lattice: grow many regions at once, and keep those that the model likes."""

from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule import NO_ATOM, Atoms, Floats, Molecule
from zzstore.molecule.chain import WORD_BITS
from zzstore.molecule.colours import Hashes, scrambled
from zzstore.ordering.model import RATING

Regions = NDArray[np.uint8]
"""A column for each region, with 1 in the rows of its atoms. The extra last row, for NO_ATOM, is all 1."""

_FORESIGHT = 8
"""For how many steps a region is expected to keep its present front: about a ring and a half, by choice."""
_NEVER = 30_000


def beam_order(molecule: Molecule, colour: Atoms, width: int, haste: float) -> Atoms:
    """Each step adds an atom of the front, with all that this forces, to each of `width` regions.

    `haste` weighs against leaving a bond or a ring open for long, which takes masks of several words. Ties go by index,
    so number the molecule by an order that does not depend on the input's.
    """
    atoms, neighbours, bonds = len(molecule), molecule.neighbours.T, molecule.bonds.T
    hashes = scrambled(np.array([np.arange(atoms), colour]))
    mates = _mates(molecule)
    # For each region: the level of the step that took each atom, and for how many levels each has had a mate inside.
    taken_at = np.full((atoms + 1, 1), _NEVER, dtype=np.int16)
    waited = np.zeros((atoms, 1), dtype=np.uint8)
    sizes, spent, log_next = np.zeros(1, dtype=np.int16), np.full(1, -np.inf), np.zeros(1)
    atom, parent = np.arange(atoms), np.zeros(atoms, dtype=np.intp)
    history = []
    while sizes[0] < atoms:
        regions = np.take((taken_at < _NEVER).view(np.uint8), parent, axis=1)
        regions[NO_ATOM] = regions[atom, np.arange(len(atom))] = 1
        _add_forced(regions, neighbours)
        grown = regions[:-1].sum(axis=0, dtype=np.int16)
        spent = np.logaddexp(spent, log_next)[parent]
        if haste:
            spent += waited.max(axis=0)[parent] + grown - sizes[parent] > WORD_BITS
        log_next = _log_fragments(regions, bonds, molecule.rings.T)
        longest_wait = (np.take(waited, parent, axis=1) * (1 - regions[:-1])).max(axis=0) + grown - sizes[parent]
        costs = np.logaddexp(spent, log_next + np.log(_FORESIGHT)) + haste * longest_wait / WORD_BITS
        kept = _best_distinct(costs, regions, hashes, width)
        atom, parent, spent, log_next = atom[kept], parent[kept], spent[kept], log_next[kept]
        history.append((atom, parent))

        inside = regions[:-1, kept]
        taken_at = taken_at[:, parent]
        taken_at[:-1] = np.minimum(taken_at[:-1], np.where(inside, sizes[parent], _NEVER))
        sizes = grown[kept]
        waited = (sizes - taken_at[mates].min(axis=0)).clip(0, 255).astype(np.uint8) * (1 - inside)
        atom, parent = np.nonzero((taken_at[neighbours].min(axis=0) < _NEVER) > inside)

    chosen = np.zeros(atoms, dtype=bool)
    region = 0
    for atom, parent in reversed(history):
        chosen[atom[region]] = True
        region = parent[region]
    return np.lexsort((taken_at[mates, 0].min(axis=0), ~chosen, taken_at[:-1, 0]))


def _mates(molecule: Molecule) -> Atoms:
    """A column for each atom: those that share a bond or a six-ring with it, then NO_ATOM."""
    mates = [set(others) for others in molecule.adjacency()]
    for ring in molecule.rings.tolist():
        for atom in ring:
            mates[atom].update(ring)
    return np.array(list(zip_longest(*mates, fillvalue=NO_ATOM)))


def _add_forced(regions: Regions, neighbours: Atoms) -> None:
    """Take in the atoms that are left with one neighbour or none, until there are no more."""
    first, second, third = neighbours
    while (forced := (regions[first] + regions[second] + regions[third]) >> 1 > regions[:-1]).any():
        regions[:-1] |= forced


def _log_fragments(regions: Regions, bonds: Atoms, rings: Atoms) -> Floats:
    """As the model has it for a graph with odd rings, less a constant."""
    width = RATING.bond * (regions[bonds[0]] ^ regions[bonds[1]]).sum(axis=0, dtype=np.int16)
    inside = regions[rings].sum(axis=0, dtype=np.uint8)
    for count, weight in enumerate(RATING.rings, start=1):
        width += weight * (inside == count).sum(axis=0, dtype=np.int16)
    return np.asarray(np.log(2) * width)


def _best_distinct(costs: Floats, regions: Regions, hashes: Hashes, width: int) -> Atoms:
    """The cheapest, without repeats. Regions of the same colours and the same cost are taken to be symmetric."""
    costs = costs.round(9)
    best = np.argsort(costs, kind="stable")[: 8 * width]
    by_atoms, by_colours = hashes @ regions[:-1, best]
    distinct = np.sort(np.unique(by_atoms, return_index=True)[1])
    likeness = by_colours[distinct] + costs[best[distinct]].view(np.uint64)
    return best[distinct[np.sort(np.unique(likeness, return_index=True)[1])[:width]]]
