"""Recognise the unit of coordinates from the distances between neighbouring atoms."""

import numpy as np

from zzstore.chemistry.elements import HYDROGEN, RADII
from zzstore.chemistry.structure import Structure
from zzstore.errors import InputError
from zzstore.molecule import Floats
from zzstore.molecule.size import BOND_LENGTH

UNITS = {"Å": 1.0, "Bohr": 0.529177210903, "nanometres": 10.0, "picometres": 0.01}  # Bohr: CODATA 2018
SHORTEST, LONGEST = 1.1, 1.9  # a bond in Å; their ratio is below that of Å to Bohr, so one unit at most fits
SAMPLES = 15  # a choice: each costs a pass over the atoms, and their median outvotes a few strays


def in_angstroms(structure: Structure, points: Floats, cutoff: float | None) -> tuple[Floats, float | None]:
    """The coordinates and the cutoff in Å. A cutoff that fits the file's own numbers is taken to be in its unit."""
    if not (typical := _typical_bond(structure, points)):
        return points, cutoff
    length, pair = typical
    own_cutoff = cutoff is not None and length < cutoff < 2 * length
    unit = next((unit for unit, size in UNITS.items() if SHORTEST <= length * size <= LONGEST), None)
    if unit is None and not own_cutoff:
        raise InputError(
            f"neighbouring atoms, such as {structure.name_atoms(pair)}, are {length:.3g} apart, which is no bond in Å, "
            "Bohr, nm or pm; if they are not duplicates, give --bond-cutoff in the file's unit"
        )
    scale = UNITS[unit] if unit else BOND_LENGTH / length
    if unit != "Å":
        structure.notes.append(f"neighbouring atoms are {length:.3g} apart: read as {unit or 'an arbitrary unit'}")
    return points * scale, cutoff * scale if cutoff and own_cutoff else cutoff


def _typical_bond(structure: Structure, points: Floats) -> tuple[float, list[int]] | None:
    """The median distance from an atom of the second period to the nearest other, and a pair that has it."""
    (atoms,) = np.nonzero((structure.elements > HYDROGEN) & (structure.elements < 10) & (RADII[structure.elements] > 0))
    x, y, z = points[atoms].T.copy()
    found = []
    for index in range(0, len(atoms), len(atoms) // SAMPLES + 1):
        squares = (x - x[index]) ** 2 + (y - y[index]) ** 2 + (z - z[index]) ** 2
        squares[index] = np.inf
        # Exact copies tell nothing of the unit, and are refused later.
        if 1e-6 < squares.min() < np.inf:
            found.append((float(squares.min()) ** 0.5, sorted(atoms[[index, squares.argmin()]].tolist())))
    return sorted(found)[(len(found) - 1) // 2] if found else None
