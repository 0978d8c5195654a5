"""Geometry in the plane, whose points are complex numbers."""

import numpy as np
from numpy.typing import NDArray

from zzstore.molecule import Atoms

Points = NDArray[np.complex128]
Floats = NDArray[np.float64]


def cross(first: Points, second: Points) -> Floats:
    return (first.conj() * second).imag


def bond_lengths(points: Points, bonds: Atoms) -> Floats:
    lengths: Floats = np.abs(points[bonds[:, 0]] - points[bonds[:, 1]])
    return lengths


def crossings(points: Points, bonds: Atoms) -> int:
    starts, ends = points[bonds.T]
    along = ends - starts
    straddles = np.array(
        [
            cross(step, starts - start) * cross(step, ends - start) < -1e-18
            for start, step in zip(starts, along, strict=True)
        ]
    )
    return int((straddles & straddles.T).sum()) // 2


def lying_down(points: Points, bonds: Atoms) -> Points:
    """Turned to be low and wide and not to lean, with a bond upright, or failing that level."""
    along = points[bonds[:, 1]] - points[bonds[:, 0]]
    angles = np.angle(along) % np.pi
    turns = np.exp(1j * (np.pi / 2 - angles[np.unique(angles.round(2), return_index=True)[1]]))
    moment = ((points - points.mean()) ** 2).mean()
    turns = np.concatenate([turns, 1j * turns])
    turned: Points = points * turns[(moment * turns**2).real.round(2).argmax()]
    return turned


def inscribed_circles(corners: Points) -> tuple[Points, Floats]:
    """For each row's polygon, the centre and radius of a circle within it: the largest of a few tries."""
    sides = np.roll(corners, -1, axis=1) - corners
    middle = corners.mean(axis=1, keepdims=True)
    spokes = np.concatenate([corners, corners + sides / 2], axis=1) - middle
    tries = np.concatenate([middle, *(middle + share * spokes for share in (0.1, 0.2, 0.3, 0.45))], axis=1)
    offsets = tries[:, :, None] - corners[:, None]
    nearest = ((offsets * sides[:, None].conj()).real / (np.abs(sides[:, None]) ** 2 + 1e-30)).clip(0, 1)
    radii = np.abs(offsets - nearest * sides[:, None]).min(axis=2)
    rows, best = np.arange(len(corners)), (radii - 0.1 * np.abs(tries - middle)).argmax(axis=1)
    return tries[rows, best], radii[rows, best]
