"""Write a π graph as XYZ or as ZZPolyCalc's adjacency list."""

from typing import Literal

import numpy as np

from zzstore.chemistry.embedding import geometry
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
    values = tuple((geometry(molecule).round(6) + 0.0).ravel().tolist())
    return f"{atoms}\n{' '.join(molecule.name.split())}\n" + "C %14.6f %14.6f %14.6f\n" * atoms % values
