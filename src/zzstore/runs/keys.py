"""The hashes that fragments are stored under."""

from collections.abc import Callable

import numpy as np

from zzstore.molecule import Molecule
from zzstore.molecule.chain import Chain
from zzstore.store.records import Buffer, shortest_bytes

Digest = Callable[[Buffer], bytes]

_BLOCK = 1024
"""Part of the store's format."""


def graph_key(molecule: Molecule, digest: Digest) -> bytes:
    """Of the graph as it is numbered in the input, so that solving it again needs no order."""
    return digest(np.sort(molecule.neighbours, axis=1).astype("<i4").tobytes())


class Tails:
    """A tail hash names the graph of a chain's atoms from some level on, whichever molecule it came from."""

    def __init__(self, chain: Chain, digest: Digest) -> None:
        self._chain = chain
        self._digest = digest
        self._blocks = [b""]

    def __getitem__(self, level: int) -> bytes:
        # Chained from the last atom backwards, a block at a time, so that a hash costs O(1).
        bonds, atoms = self._chain.forward_bonds, self._chain.atoms
        whole_blocks = (atoms - level) // _BLOCK
        while len(self._blocks) <= whole_blocks:
            start = atoms - _BLOCK * len(self._blocks)
            self._blocks.append(self._digest(bonds[start : start + _BLOCK].tobytes() + self._blocks[-1]))
        end = atoms - _BLOCK * whole_blocks
        return self._digest(
            (atoms - level).to_bytes(8, "little") + bonds[level:end].tobytes() + self._blocks[whole_blocks]
        )

    def fragment(self, level: int, mask: int) -> bytes:
        return self._digest(self[level] + shortest_bytes(mask))
