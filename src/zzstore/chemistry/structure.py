"""What a reader hands on: a file's records, and the atoms in each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zzstore.chemistry.elements import SYMBOLS
from zzstore.errors import InputError
from zzstore.molecule import Atoms, Molecule

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

PERIODIC = "the file has a periodic cell, but is read as one molecule: no bond crosses the cell's faces"


class LineError(InputError):
    """A fault on a known line. The file's name is added where the file was opened."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Valences(NamedTuple):
    """What a Lewis structure tells of each atom."""

    charges: Atoms
    implied_hydrogens: Atoms
    radicals: Mask


@dataclass
class Structure:
    """All the atoms of a chemical structure, before the π graph is picked from them."""

    elements: Atoms
    coordinates: Floats | None = None
    bonds: Atoms | None = None
    """The file's own bonds, as pairs of indices."""
    multiple: Atoms | None = None
    """Those of them that are double, triple or aromatic, if the file has bond orders."""
    saturated: Mask | None = None
    """The atoms that the file declares sp³, by their type or by implied hydrogens."""
    valences: Valences | None = None
    notes: list[str] = field(default_factory=list)

    def name_atoms(self, atoms: Atoms | Sequence[int]) -> str:
        """Such as "C3, N7", with the numbers of the input."""
        return listing([f"{SYMBOLS[self.elements[atom]]}{atom + 1}" for atom in atoms[:8]], len(atoms))


class Record(NamedTuple):
    """One structure of a file. The file can be read on even if `parse` fails."""

    place: str
    title: str
    parse: Callable[[], Structure | Molecule]


def graph(
    atoms: int, bonds: ArrayLike, numbers: ArrayLike | None = None, coordinates: Floats | None = None
) -> Molecule:
    """A molecule that has yet to get its name."""
    if not atoms:
        raise InputError("the graph has no atoms")
    try:
        return Molecule.from_bonds("", atoms, bonds, numbers=numbers, coordinates=coordinates)
    except InputError as error:
        raise InputError(str(error).removeprefix(": ")) from None


def listing(items: Sequence[object], total: int) -> str:
    """The first few of `total` items, for a message."""
    return ", ".join(map(str, items)) + (f" and {total - len(items)} more" if total > len(items) else "")


def quoted(text: str) -> str:
    """A piece of the input, made short and harmless for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 60 else text[:60] + "…")


def bond_table(serials: Sequence[str], bonds: Iterable[tuple[int, str, str]]) -> Atoms:
    """Each bond once, as indices, from its line's number and the serial numbers of its two atoms."""
    index = {serial: atom for atom, serial in enumerate(serials)}
    pairs = set()
    for line, first, second in bonds:
        if len(index) < len(serials):
            raise LineError(line, "the bonds are ambiguous, because two atoms have the same serial number")
        if first == second or first not in index or second not in index:
            raise LineError(line, f"a bond must join two of the file's atoms, not {quoted(first)} and {quoted(second)}")
        pairs.add(tuple(sorted((index[first], index[second]))))
    return np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
