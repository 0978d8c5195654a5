"""Choose a molecule's atom order."""

import os
from collections.abc import Callable

import numpy as np

from zzstore.molecule import Atoms, Molecule
from zzstore.ordering.given import order_by_coordinates, order_from_file
from zzstore.solver.chain import Chain
from zzstore.solver.kernel import Kernel


def choose_order(
    molecule: Molecule,
    how: str | os.PathLike[str] = "auto",
    *,
    kernel: Kernel | None = None,
    stored_depth: Callable[[Chain], int] | None = None,
) -> Atoms:
    """A permutation of the atoms: "auto", "zyx", "input", or the path of a file of atom numbers."""
    if how == "input":
        return np.arange(len(molecule))
    if how == "zyx":
        return order_by_coordinates(molecule)
    if how != "auto":
        return order_from_file(molecule, os.fspath(how))
    adjacency = molecule.adjacency()
    order: list[int] = []
    for part in molecule.parts():
        queue = [int(part[0])]
        for _ in range(2):
            queue, seen = queue[-1:], {queue[-1]}
            for atom in queue:
                queue += [other for other in adjacency[atom] if other not in seen]
                seen.update(adjacency[atom])
        order += queue
    return np.array(order, dtype=np.int64)
