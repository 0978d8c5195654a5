"""Benzenoids and tubes, on the honeycomb lattice. Only their bonds are used."""

import numpy as np

from zzstore.drawing.faces import sides_of
from zzstore.drawing.layout import Layout
from zzstore.drawing.plane import Points, bond_lengths, lying_down
from zzstore.molecule import Atoms, Molecule
from zzstore.molecule.honeycomb import unroll

_BASIS = np.exp([0, 1j * np.pi / 3])
_THIRD_OF_A_TURN = complex(np.exp(2j * np.pi / 3))


def on_the_lattice(molecule: Molecule) -> Layout | None:
    if (sheet := unroll(molecule)) is None:
        return None
    points = np.full(len(molecule), np.nan, dtype=np.complex128)
    points[sheet.atoms] = sheet.points @ _BASIS
    if sheet.girth is None:
        if not np.allclose(bond_lengths(points, molecule.bonds), 1):
            return None
        return Layout(lying_down(points, molecule.bonds), np.arange(len(molecule)), molecule.bonds, molecule.rings)
    girth = complex(sheet.girth @ _BASIS)
    return _unrolled(molecule, points * 1j * abs(girth) / girth, abs(girth))


def _unrolled(molecule: Molecule, points: Points, girth: float) -> Layout | None:
    """The axis is horizontal. The seam runs between rings, so that each is drawn whole and once."""

    def nearest(steps: Points) -> Points:
        return steps - 1j * girth * np.round(steps.imag / girth)

    # Atoms outside the rings, at a ragged end, take the lattice's free directions.
    adjacency, placed = molecule.adjacency(), np.flatnonzero(~np.isnan(points)).tolist()
    for atom in placed:
        for other in adjacency[atom]:
            if np.isnan(points[other]):
                taken = nearest(points[adjacency[atom]] - points[atom])
                taken = taken[~np.isnan(taken)]
                points[other] = points[atom] + (-taken.sum() if len(taken) > 1 else taken[0] * _THIRD_OF_A_TURN)
                placed.append(other)

    def whole(paths: Atoms) -> Points:
        steps = nearest(np.diff(points[paths], axis=1))
        corners = np.cumsum(np.column_stack([points[paths[:, 0]], steps]), axis=1)
        moved: Points = corners - 1j * girth * np.floor(corners.imag.mean(axis=1, keepdims=True) / girth + 1e-6)
        return moved

    spots: dict[tuple[int, int], tuple[int, complex]] = {}

    def spot(atom: int, point: complex) -> int:
        return spots.setdefault((atom, round((point - points[atom]).imag / girth)), (len(spots), point))[0]

    def as_spots(paths: Atoms) -> list[list[int]]:
        return [list(map(spot, *path)) for path in zip(paths.tolist(), whole(paths).tolist(), strict=True)]

    rings = as_spots(molecule.rings)
    bonds = {side for ring in rings for side in sides_of(ring)}
    in_rings = {side for ring in molecule.rings.tolist() for side in sides_of(ring)}
    loose = np.array([frozenset(bond) not in in_rings for bond in molecule.bonds.tolist()])
    bonds.update(map(frozenset, as_spots(molecule.bonds[loose])))
    layout = Layout(
        np.array([point for _, point in spots.values()]),
        np.array([atom for atom, _ in spots]),
        np.array(sorted(map(sorted, bonds))),
        np.array(rings),
        "unrolled: the top edge joins the bottom edge",
    )
    return layout if bond_lengths(layout.points, layout.bonds).max() < 2.01 else None
