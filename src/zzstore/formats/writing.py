"""Write a π graph as XYZ or as ZZPolyCalc's adjacency list."""

from typing import Literal

import numpy as np

from zzstore.chemistry.elements import CARBON
from zzstore.chemistry.embedding import MAX_EMBEDDED, embeddings
from zzstore.chemistry.options import ReadOptions
from zzstore.chemistry.pi_graph import pi_graph
from zzstore.chemistry.structure import Floats, Structure
from zzstore.errors import InputError
from zzstore.molecule import Molecule


def write(molecule: Molecule, format: Literal["xyz", "adjacency"]) -> str:
    """The text of a file that reads back as the same graph, with its atoms in the same order."""
    atoms = len(molecule)
    if format == "adjacency":
        rows = np.column_stack([np.arange(atoms), molecule.neighbours]) + 1
        return f"{atoms}\n" + "%7d %7d %7d %7d\n" * atoms % tuple(rows.ravel().tolist())
    if format != "xyz":
        raise InputError(f"cannot write {format!r}: the formats are xyz and adjacency")
    values = tuple((_geometry(molecule).round(6) + 0.0).ravel().tolist())
    return f"{atoms}\n{' '.join(molecule.name.split())}\n" + "C %14.6f %14.6f %14.6f\n" * atoms % values


def _geometry(molecule: Molecule) -> Floats:
    """The molecule's own coordinates if they show its bonds, and otherwise new ones that do."""
    if molecule.coordinates is not None and _shows_bonds(molecule, molecule.coordinates):
        return molecule.coordinates
    if len(molecule) <= MAX_EMBEDDED:
        for points in embeddings(molecule):
            if _shows_bonds(molecule, points):
                return points
    raise InputError(f"{molecule.name}: found no coordinates that show these bonds; write an adjacency list instead")


def _shows_bonds(molecule: Molecule, points: Floats) -> bool:
    try:
        back = pi_graph(Structure(np.full(len(molecule), CARBON), points), ReadOptions())
    except InputError:
        return False
    in_angstroms = back.coordinates is not None and np.array_equal(back.coordinates, points)
    return in_angstroms and np.array_equal(back.neighbours, molecule.neighbours)
