"""The SMILES of a conjugated hydrocarbon, written plainly.

Lists hold thousands of these, and asking RDKit for their atoms takes longer than solving them. It still reads all
others, and words every error.
"""

import re

import numpy as np

from zzstore.chemistry.elements import CARBON
from zzstore.chemistry.structure import Structure

_ATOM = r"[cC](?:[-=]?(?:[0-9]|%[1-9][0-9]))*+"
_PLAIN = re.compile(rf"{_ATOM}(?:\)*+\(?[-=]?{_ATOM})*+")
_TOKEN = re.compile(r"%..|.")


def plain_structure(text: str) -> Structure | None:
    """None unless it is sound, and all its atoms are neutral carbons with a double or an aromatic bond."""
    if not _PLAIN.fullmatch(text) or (found := _bonds(text)) is None:
        return None
    aromatic, bonds = found
    multiple = [
        pair for pair, sign in bonds.items() if sign == "=" or (not sign and aromatic[pair[0]] and aromatic[pair[1]])
    ]
    ends = np.array([atom for pair in bonds for atom in pair], dtype=np.int64)
    multiple_ends = [atom for pair in multiple for atom in pair]
    double_ends = [atom for pair in multiple if bonds[pair] for atom in pair]
    if len(set(multiple_ends)) < len(aromatic) or len(set(double_ends)) < len(double_ends):
        return None
    if np.bincount(ends).max() > 3:
        return None
    return Structure(
        np.full(len(aromatic), CARBON),
        bonds=ends.reshape(-1, 2),
        multiple=np.array(multiple_ends, dtype=np.int64).reshape(-1, 2),
        saturated=np.zeros(len(aromatic), dtype=bool),
    )


def _bonds(text: str) -> tuple[list[bool], dict[tuple[int, int], str]] | None:
    """Whether each atom is aromatic, and each bond's sign. None if a branch or a ring is not closed as it should be."""
    aromatic: list[bool] = []
    bonds: dict[tuple[int, int], str] = {}
    branches: list[int] = []
    rings: dict[str, tuple[int, str]] = {}
    atom, sign = -1, ""
    for token in _TOKEN.findall(text):
        if token in "cC":
            if aromatic:
                bonds[atom, len(aromatic)] = sign
            atom, sign = len(aromatic), ""
            aromatic.append(token == "c")
        elif token in "-=":
            sign = token
        elif token == "(":
            branches.append(atom)
        elif token == ")":
            if not branches:
                return None
            atom = branches.pop()
        elif token in rings:
            other, first_sign = rings.pop(token)
            if other == atom or (other, atom) in bonds or (sign and first_sign and sign != first_sign):
                return None
            bonds[other, atom], sign = sign or first_sign, ""
        else:
            rings[token], sign = (atom, sign), ""
    return None if branches or rings else (aromatic, bonds)
