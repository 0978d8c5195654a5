"""Which atoms lie on a ring, of any size."""

import numpy as np

from zzstore.chemistry.structure import Mask
from zzstore.molecule import Atoms


def on_rings(atoms: int, bonds: Atoms) -> Mask:
    """The atoms with a bond that is not a bridge, by a depth-first search for each atom's highest way back."""
    around: list[list[int]] = [[] for _ in range(atoms)]
    for first, second in bonds.tolist():
        around[first].append(second)
        around[second].append(first)
    depth, highest = [0] * atoms, [0] * atoms
    ring = np.zeros(atoms, dtype=bool)
    for root in range(atoms):
        if depth[root]:
            continue
        path = [root]
        depth[root] = highest[root] = 1
        while path:
            atom = path[-1]
            if around[atom]:
                other = around[atom].pop()
                if not depth[other]:
                    path.append(other)
                    depth[other] = highest[other] = len(path)
                elif depth[other] < depth[atom] - 1:
                    highest[atom] = min(highest[atom], depth[other])
            else:
                path.pop()
                if highest[atom] < depth[atom]:
                    ring[atom] = ring[path[-1]] = True
                    highest[path[-1]] = min(highest[path[-1]], highest[atom])
    return ring


def ring_bonds(bonds: Atoms, atoms: Mask) -> Atoms:
    """The bonds of these atoms that lie on a ring: just then does a point in their middle."""
    chosen = atoms[bonds].any(axis=1)
    middles = len(atoms) + np.arange(chosen.sum())
    halves = [np.column_stack([ends, middles]) for ends in bonds[chosen].T]
    ring = on_rings(len(atoms) + len(middles), np.concatenate([bonds[~chosen], *halves]))
    found: Atoms = bonds[chosen][ring[middles]]
    return found
