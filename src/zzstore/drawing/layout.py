"""Where a molecule's atoms go in a picture. A typical bond is 1 long."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zzstore.drawing.plane import Points
from zzstore.molecule import Atoms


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
