"""What can be said of each atom without regard to how the atoms are numbered."""

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule.graph import NO_ATOM, Atoms, Molecule

Hashes = NDArray[np.uint64]

_COLOUR_RADIUS = 24
"""Bonds: farther than across any front that can be solved."""


def colours(molecule: Molecule) -> Atoms:
    """Rank the atoms by their surroundings, with corners and edges first.

    The nearest difference decides between two atoms, so lengthening a molecule far away does not swap them.
    """
    degree = (molecule.neighbours != NO_ATOM).sum(axis=1)
    colour = _ranks(np.bincount(molecule.rings.ravel(), minlength=len(molecule)) + degree * 64)
    for _ in range(_COLOUR_RADIUS):
        base = int(colour.max()) + 2
        code = colour
        for around in np.sort(np.append(colour + 1, 0)[molecule.neighbours], axis=1).T:
            code = (code if base**4 < 2**63 else _ranks(code)) * base + around
        colour = _ranks(code)
        if colour.max() + 2 == base:
            break
    return colour


def _ranks(values: Atoms) -> Atoms:
    rising = np.sort(values)
    return np.searchsorted(np.concatenate([rising[:1], rising[1:][rising[1:] != rising[:-1]]]), values)


def scrambled(values: Atoms | Hashes) -> Hashes:
    """Hashes, whose sums tell sets of values apart."""
    mixed = (values.astype(np.uint64) + 1) * np.uint64(0x9E37_79B9_7F4A_7C15)
    return np.asarray((mixed ^ mixed >> 31) * np.uint64(0xD6E8_FEB8_6659_FD93), dtype=np.uint64)
