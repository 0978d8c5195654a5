"""Orders for flakes and tubes: row by row of the honeycomb lattice, so that the front stays straight."""

from collections.abc import Iterator
from itertools import product
from math import gcd

import numpy as np

from zzstore.molecule import Atoms, Molecule, distances
from zzstore.molecule.honeycomb import CORNERS, Points, Sheet, cross, unroll

_ARMCHAIR_ROWS = CORNERS[:3]
_ZIGZAG_ROWS = CORNERS[:3] + CORNERS[1:4]
_LONGEST_APPENDAGE = 256
"""Each step along one costs a pass over the atoms, and no side group is as long."""

Keys = tuple[Atoms, Atoms]
"""Each atom's place in its row, and its row."""


def row_orders(molecule: Molecule, colour: Atoms) -> Iterator[Iterator[Atoms]]:
    """For each direction that the rows may have, the orders with such rows. These cost much the same."""
    sheet = unroll(molecule)
    if sheet is None:
        return
    whole = len(sheet.atoms) == len(molecule)
    depth = np.zeros_like(colour) if whole else distances(molecule.adjacency(), sheet.atoms.tolist())
    if depth.max() > _LONGEST_APPENDAGE:
        return
    appendages = [np.flatnonzero(depth == layer) for layer in range(1, depth.max() + 1)]

    def order(keys: Keys) -> Atoms:
        on_sheet = sheet.atoms[np.lexsort(keys)]
        if whole:
            return on_sheet
        # An atom off the sheet follows the nearest one on it.
        rank = np.full(len(molecule) + 1, len(molecule))
        rank[on_sheet] = np.arange(len(on_sheet))
        for layer in appendages:
            rank[layer] = rank[molecule.neighbours[layer]].min(axis=1)
        return np.lexsort((colour, depth, rank[:-1]))

    if sheet.girth is not None:
        yield map(order, _tube_keys(sheet, sheet.girth, colour[sheet.atoms]))
    else:
        for along in (*_ARMCHAIR_ROWS, *_ZIGZAG_ROWS):
            yield map(order, _flat_keys(sheet.points, along))


def _flat_keys(points: Points, along: Points) -> Iterator[Keys]:
    for row_sign, place_sign in product((1, -1), repeat=2):
        yield place_sign * (points @ along), row_sign * cross(along, points)


def _tube_keys(sheet: Sheet, girth: Points, colour: Atoms) -> Iterator[Keys]:
    """Rows are rings round the tube. They begin on a seam that winds as the lattice does, which makes all alike."""
    sublattice = (sheet.points[:, 0] - sheet.points[:, 1]) % 3
    for seam, row_sign in product(_seams(girth), (1, -1)):
        row = row_sign * cross(girth, sheet.points)
        last_row = np.flatnonzero(row == row.max())
        for side in set(sublattice[last_row].tolist()):
            ends = last_row[sublattice[last_row] == side]
            # The seam is fixed at the tail, so that the tail does not depend on the length.
            from_seam = cross(seam, sheet.points - sheet.points[ends[colour[ends].argmin()]])
            for place_sign in (1, -1):
                yield -(place_sign * from_seam % abs(cross(seam, girth))), row


def _seams(girth: Points) -> list[Points]:
    """The lattice steps from a row to the next that are closest to the tube's axis, one on each side of it."""
    basis = _ZIGZAG_ROWS[:2]
    n, m = int(cross(girth, basis[1])) // 3, int(cross(basis[0], girth)) // 3
    fold = gcd(n, m)
    n, m = n // fold, m // fold
    # With n·j − m·i = 1, the step (i, j) advances by the least that any can.
    j = pow(n, -1, abs(m)) if m else n
    step = ((n * j - 1) // m if m else 0) * basis[0] + j * basis[1]
    unit = girth // fold
    metric = np.array([[2, 1], [1, 2]])
    shift, remainder = divmod(step @ metric @ unit, unit @ metric @ unit)
    return [step - (shift + extra) * unit for extra in range(2 if remainder else 1)]
