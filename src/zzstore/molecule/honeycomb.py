"""Unroll a molecule's fused six-rings onto the honeycomb lattice, from its bonds alone."""

from dataclasses import dataclass

import numpy as np

from zzstore.molecule.graph import NO_ATOM, Atoms, Molecule

Points = Atoms
"""Rows (a, b) for a·u + b·v, where u and v are one bond long and 60° apart."""

CORNERS = np.array([(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)])
"""A ring's atoms, seen from its centre."""
_TO_NEXT_RING: list[list[int]] = (CORNERS + np.roll(CORNERS, -1, axis=0)).tolist()


@dataclass(frozen=True)
class Sheet:
    atoms: Atoms
    points: Points
    girth: Points | None
    """For a tube, the step that leads once round it."""


def cross(first: Points, second: Points) -> Atoms:
    """The cross product, in units that keep it whole."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def unroll(molecule: Molecule) -> Sheet | None:
    """The system of fused rings that holds most of the atoms, if there is one and it is flat or a tube."""
    if (molecule.neighbours != NO_ATOM).all() or (across := _rings_across(molecule)) is None:
        return None
    rings, ring_points = _lay_out(across)
    members, member_points = molecule.rings[rings].ravel(), ring_points.reshape(-1, 2)
    atoms, first, which = np.unique(members, return_index=True, return_inverse=True)
    if 2 * len(atoms) <= len(molecule):
        return None
    points = member_points[first]
    # Rings that disagree on where an atom is have reached it round a tube, or round a defect.
    gaps = member_points - points[which]
    gaps = gaps[gaps.any(axis=1)]
    if not len(gaps):
        return Sheet(atoms, points, None) if _all_differ(*points.T) else None
    girth = gaps[np.abs(gaps).sum(axis=1).argmin()]
    turns = (gaps @ girth) // (girth @ girth)
    if (girth[0] - girth[1]) % 3 or (gaps != turns[:, None] * girth).any():
        return None
    return Sheet(atoms, points, girth) if _all_differ(cross(girth, points), points @ girth % (girth @ girth)) else None


def _all_differ(first: Atoms, second: Atoms) -> bool:
    return bool(np.diff(np.sort(first * (np.ptp(second) + 1) + second)).all())


def _rings_across(molecule: Molecule) -> list[list[int]] | None:
    """For each side of each ring, the side that shares its bond, or -1.

    Side i of ring r is 6r + i, doubled, plus 1 if both rings run along the bond the same way.
    """
    start, end = molecule.rings.ravel(), np.roll(molecule.rings, -1, axis=1).ravel()
    bond = np.minimum(start, end) * len(molecule) + np.maximum(start, end)
    sides = np.argsort(bond)
    shared = np.flatnonzero(np.diff(bond[sides]) == 0)
    if not len(shared) or (np.diff(shared) == 1).any():
        return None
    one, other = sides[shared], sides[shared + 1]
    same_way = start[one] == start[other]
    across = np.full(len(bond), -1)
    across[one], across[other] = 2 * other + same_way, 2 * one + same_way
    rows: list[list[int]] = across.reshape(-1, 6).tolist()
    return rows


def _lay_out(across: list[list[int]]) -> tuple[list[int], Points]:
    """The largest system's rings, and the six points of each."""
    # A ring's centre, the direction in which its side 0 faces, and the sense in which its sides follow each other.
    laid: dict[int, tuple[int, int, int, int]] = {}
    largest: list[int] = []
    for seed in range(len(across)):
        if seed in laid:
            continue
        laid[seed] = 0, 0, 0, 1
        system = [seed]
        for ring in system:
            a, b, facing, sense = laid[ring]
            for side, code in enumerate(across[ring]):
                if code >= 0 and (other := code // 12) not in laid:
                    direction = (facing + sense * side) % 6
                    step = _TO_NEXT_RING[direction]
                    other_sense = -sense if code & 1 else sense
                    other_facing = (direction + 3 - other_sense * (code // 2 % 6)) % 6
                    laid[other] = a + step[0], b + step[1], other_facing, other_sense
                    system.append(other)
        largest = max(largest, system, key=len)
    table = np.array([laid[ring] for ring in largest])
    centres, facings, senses = table[:, None, :2], table[:, 2:3], table[:, 3:]
    return largest, centres + CORNERS[(facings + senses * np.arange(6) + (senses < 0)) % 6]
