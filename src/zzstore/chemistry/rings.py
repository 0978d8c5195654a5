"""Which atoms and bonds lie on a ring, of any size."""

import numpy as np

from zzstore.molecule import NO_ATOM, Atoms, Mask


def on_rings(atoms: int, bonds: Atoms) -> Mask:
    return np.bincount(ring_bonds(atoms, bonds).ravel(), minlength=atoms) > 0


def ring_bonds(atoms: int, bonds: Atoms) -> Atoms:
    """The bonds that are not bridges, by a depth-first search for each atom's highest way back."""
    around: list[list[int]] = [[] for _ in range(atoms)]
    for first, second in bonds.tolist():
        around[first].append(second)
        around[second].append(first)
    depth, highest = [0] * atoms, [0] * atoms
    bridge_to = np.full(atoms, NO_ATOM)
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
                    highest[path[-1]] = min(highest[path[-1]], highest[atom])
                elif path:
                    bridge_to[atom] = path[-1]
    return bonds[np.flatnonzero((bridge_to[bonds] != bonds[:, ::-1]).all(axis=1))]
