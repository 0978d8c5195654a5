"""Benzenoids made of rows of rings. A row lies along z, in the plane x = 0.

The lattice is in whole numbers: y in half bonds, z in half ring widths. Row r has its ring centres at y = 3r.
"""

from dataclasses import replace

import numpy as np

from zzstore.errors import InputError
from zzstore.molecule import Atoms, Molecule
from zzstore.molecule.size import BOND_LENGTH, check_size

CORNERS = np.array([(2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1)])
UNITS = np.array([0.0, BOND_LENGTH / 2, BOND_LENGTH * 3**0.5 / 2])


def flake(k: int, m: int, n: int) -> Molecule:
    """The hexagon O(k,m,n), with sides of k, m and n rings."""
    _check(2 * (k * m + m * n + n * k), k, m, n)
    row = np.arange(k + m - 1)
    first = np.abs(row - (k - 1)) - (k - 1)
    last = 2 * (n - 1) + (m - 1) - np.abs(row - (m - 1))
    return _from_rows(first, (last - first) // 2 + 1)


def parallelogram(m: int, n: int) -> Molecule:
    """M(m,n): m rows of n rings."""
    _check(2 * (m * n + m + n), m, n)
    return _from_rows(np.arange(m), np.full(m, n))


def chevron(k: int, m: int, n: int) -> Molecule:
    """Ch(k,m,n): the parallelograms M(k,n) and M(m,n), which share a row and lean opposite ways."""
    _check(2 * ((k + m - 1) * (n + 1) + n), k, m, n)
    row = np.arange(k + m - 1)
    return _from_rows(np.abs(row - (k - 1)), np.full(len(row), n))


def prolate(m: int, n: int) -> Molecule:
    """Pr(m,n): m rows of n rings, with rows of n - 1 between them."""
    _check(m * (4 * n + 2), m, n)
    between = np.arange(2 * m - 1) % 2
    return _from_rows(between, n - between)


def oblate(m: int, n: int) -> Molecule:
    """Ob(m,n): m rows of n rings, with rows of n + 1 between them."""
    _check(m * (4 * n + 6) - 4, m, n)
    between = np.arange(2 * m - 1) % 2
    return _from_rows(-between, n + between)


def zigzag(m: int, n: int | None = None) -> Molecule:
    """Z(m,n): m rows of n rings, shifted to and fro. Without n, the single chain of m rings, turned to lie along z."""
    rings = 1 if n is None else n
    _check(2 * (m * rings + m + rings), m, rings)
    chain = _from_rows(np.arange(m) % 2, np.full(m, rings))
    if n is not None:
        return chain
    assert chain.coordinates is not None
    turned = chain.coordinates[:, [0, 2, 1]]
    return replace(replace(chain, coordinates=turned).select(np.lexsort(turned.T)), numbers=chain.numbers)


def _check(atoms: int, *sides: int) -> None:
    if min(sides) < 1:
        raise InputError("every number must be at least 1")
    check_size(atoms)


def _from_rows(first: Atoms, rings: Atoms) -> Molecule:
    """The benzenoid whose rows have these numbers of rings, the first of each centred at z = `first`."""
    row = np.repeat(np.arange(len(rings)), rings)
    along = np.arange(len(row)) - (np.cumsum(rings) - rings)[row]
    # A site's code is z * span + y, with room for a step in y either way.
    span = 3 * len(rings) + 6
    centres = (first[row] - first.min() + 2 * along + 1) * span + 3 * row + 2
    corners = np.sort((centres[:, None] + CORNERS @ (1, span)).ravel())
    sites = corners[np.diff(corners, prepend=-1) != 0]
    bonds = []
    for step in (2, span - 1, span + 1):
        other = np.searchsorted(sites, sites + step) % len(sites)
        (atom,) = np.nonzero(sites[other] == sites + step)
        bonds.append(np.column_stack([atom, other[atom]]))
    z, y = np.divmod(sites, span)
    coordinates = np.column_stack([np.zeros(len(sites)), y, z]) * UNITS
    return Molecule.from_bonds("", len(sites), np.concatenate(bonds), coordinates=coordinates)
