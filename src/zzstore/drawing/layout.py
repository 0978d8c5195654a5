"""Where a molecule's atoms go in a picture. A typical bond is 1 long."""

from dataclasses import dataclass

import numpy as np

from zzstore.drawing.plane import Points
from zzstore.molecule import Atoms, Molecule


@dataclass(frozen=True)
class Layout:
    points: Points
    atoms: Atoms
    """Each point's atom. An atom on the seam of an unrolled tube has two points."""
    bonds: Atoms
    """Pairs of points."""
    rings: Atoms
    """Six points for each ring that encloses an area."""
    caption: str = ""

    @property
    def size(self) -> complex:
        return complex(np.ptp(self.points.real), np.ptp(self.points.imag))

    @property
    def corner(self) -> complex:
        return complex(self.points.real.min(), self.points.imag.min())

    def named(self, paths: Atoms, molecule: Molecule) -> list[frozenset[int]]:
        """Some bonds or rings, each as the input's numbers of its atoms."""
        return list(map(frozenset, molecule.numbers[self.atoms[paths]].tolist()))
