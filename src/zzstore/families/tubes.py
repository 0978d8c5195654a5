"""Open nanotubes of any chirality, along z.

The sheet has a dimer at each lattice point i·a1 + j·a2: atom A on the point, and atom B at (a1 + a2)/3 from it. Rolled
along n·a1 + m·a2, the point lies at the height m·i − n·j and at the turn (2n + m)·i + (n + 2m)·j, of 2(n² + nm + m²).
"""

from math import gcd, pi, sin, sqrt

import numpy as np

from zzstore.errors import InputError
from zzstore.molecule import Molecule
from zzstore.molecule.size import BOND_LENGTH, check_size


def tube(n: int, m: int, cells: int) -> Molecule:
    """The dimers of an (n,m) tube within the height of `cells` unit cells. Whole dimers leave no atom dangling."""
    if cells < 1:
        raise InputError("a tube needs at least 1 cell")
    if n + m < 2:
        raise InputError("too narrow: N + M must be at least 2, or two atoms would be bonded twice")
    full_turn = 2 * (n * n + n * m + m * m)
    dimers = cells * full_turn // gcd(2 * n + m, n + 2 * m)
    check_size(2 * dimers)

    # The dimers lie in layers, `fold` to a layer, and the lattice point (i, j) leads from one layer to the next.
    fold = gcd(n, m)
    i = pow(m // fold, -1, n // fold) if n else 1
    j = (m * i - fold) // n if n else 0
    sector = full_turn // fold
    layer, place = np.divmod(np.arange(dimers), fold)
    turn = layer * (((2 * n + m) * i + (n + 2 * m) * j) % sector) % sector + place * sector

    bonds = []
    for rise, advance in ((0, 0), (-m, -(2 * n + m)), (n, -(n + 2 * m))):
        other = (layer + rise // fold) * fold + (turn + advance) % full_turn // sector
        (inside,) = np.nonzero((other >= 0) & (other < dimers))
        bonds.append(np.column_stack([inside, dimers + other[inside]]))

    # The radius keeps the bond that runs most nearly round the tube at its full length.
    widest = (n + m) / full_turn
    radius = widest * BOND_LENGTH * sqrt(1.5 * full_turn) / (2 * sin(pi * widest))
    angle = 2 * pi / full_turn * (np.concatenate([turn, turn + n + m]) % full_turn)
    thirds = np.concatenate([3 * fold * layer, 3 * fold * layer + m - n])
    z = (thirds - thirds.min()) * BOND_LENGTH / sqrt(2 * full_turn)
    # Rounded, so that equal values are equal in the sort and in a file.
    coordinates = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z]).round(6) + 0.0
    order = np.lexsort(coordinates.T)
    index = np.empty_like(order)
    index[order] = np.arange(len(order))
    return Molecule.from_bonds("", 2 * dimers, index[np.concatenate(bonds)], coordinates=coordinates[order])
