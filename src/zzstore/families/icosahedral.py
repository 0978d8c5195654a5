"""Goldberg cages."""

from itertools import combinations

import numpy as np

from zzstore.errors import InputError
from zzstore.molecule import Molecule
from zzstore.molecule.size import check_size

_GOLDEN = (1 + 5**0.5) / 2
_BOND = 1.42


def icosahedral(h: int, k: int) -> Molecule:
    """The cage of 20(h² + hk + k²) atoms whose pentagons are h rings apart one way, and then k after a turn of 60°.

    Each face of an icosahedron is a triangle of the honeycomb. An atom is named by its weights on the face's corners,
    which are whole numbers, so atoms on an edge are found from both sides.
    """
    area = h * h + h * k + k * k
    if not area:
        raise InputError("H and K cannot both be 0")
    check_size(20 * area)
    corners = np.array([np.roll([0, a, b * _GOLDEN], turn) for turn in range(3) for a in (1, -1) for b in (1, -1)])
    near = np.linalg.norm(corners[:, None] - corners, axis=2) < 2.1
    triples = [t for t in combinations(range(12), 3) if near[np.ix_(t, t)].all()]
    faces = [t if np.linalg.det(corners[list(t)]) > 0 else t[::-1] for t in triples]
    opposite = {(face[i - 2], face[i - 1]): face[i] for face in faces for i in range(3)}

    def weights(a: int, b: int) -> tuple[int, int, int]:
        """Of the point (a, b) / 3, in steps between ring centres, in the triangle 0, (h, k), (−k, h + k)."""
        second, third = a * (h + k) + b * k, b * h - a * k
        return 3 * area - second - third, second, third

    def name(face: tuple[int, ...], shares: tuple[int, int, int]) -> frozenset[tuple[int, int]]:
        for i in range(3):
            if (beyond := shares[i]) < 0:
                face = opposite[face[i - 1], face[i - 2]], face[i - 1], face[i - 2]
                return name(face, (-beyond, shares[i - 1] + beyond, shares[i - 2] + beyond))
        return frozenset((corner, share) for corner, share in zip(face, shares, strict=True) if share)

    index: dict[frozenset[tuple[int, int]], int] = {}
    bonds: list[list[int]] = []
    for a in range(-k, h + 1):
        for b in range(h + k + 1):
            for third, sign in ((1, 1), (2, -1)):
                x, y = 3 * a + third, 3 * b + third
                if min(weights(x, y)) >= 0:
                    for dx, dy in ((1, 1), (-2, 1), (1, -2)):
                        ends = weights(x, y), weights(x + sign * dx, y + sign * dy)
                        bonds += ([index.setdefault(name(face, end), len(index)) for end in ends] for face in faces)
    return Molecule.from_bonds("", len(index), bonds)
