"""Which atoms and bonds lie on a ring, of any size."""

import numpy as np

from zzstore.molecule import NO_ATOM, Atoms, Mask
from zzstore.molecule.splitting import parts_and_bridges


def on_rings(atoms: int, bonds: Atoms) -> Mask:
    return np.bincount(ring_bonds(atoms, bonds).ravel(), minlength=atoms) > 0


def ring_bonds(atoms: int, bonds: Atoms) -> Atoms:
    """The bonds that are not bridges."""
    around: list[list[int]] = [[] for _ in range(atoms)]
    for first, second in bonds.tolist():
        around[first].append(second)
        around[second].append(first)
    bridge_to = np.full(atoms, NO_ATOM)
    for _, bridges, _ in parts_and_bridges(around, bonds[:, 0].tolist()):
        for near, far, _ in bridges:
            bridge_to[far] = near
    return bonds[np.flatnonzero((bridge_to[bonds] != bonds[:, ::-1]).all(axis=1))]
