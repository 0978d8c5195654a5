"""Orders that the user gives: by coordinates, or in a file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from zzstore.errors import InputError
from zzstore.molecule import Atoms, Molecule

_ROUNDING = 0.02
_THICKEST_PLANE = 0.2
"""In Å: what files lose to rounding, and a seventh of a bond."""
_ENTRY = re.compile(r"""[^\s,;\[\]()"'\x1a]+""")
_NUMBER = re.compile(r"\+?[0-9]{1,12}(\.[0-9]*)?([eE]\+?0?[0-9])?")


def order_by_coordinates(molecule: Molecule) -> Atoms:
    """By z, then y, then x."""
    if molecule.coordinates is None:
        raise InputError(f"{molecule.name}: the order zyx needs coordinates, and this input has none; use auto")
    return np.lexsort([_planes(values) for values in molecule.coordinates.T])


def _planes(values: NDArray[np.float64]) -> Atoms:
    """Rank the values, with one rank for those that differ by rounding alone."""
    distinct, which = np.unique(values, return_inverse=True)
    apart = np.diff(distinct, prepend=-np.inf, append=np.inf) > _ROUNDING
    edges = np.flatnonzero(apart)
    # In a large tilted molecule the values are close all the way along, yet form no plane.
    too_thick = distinct[edges[1:] - 1] - distinct[edges[:-1]] > _THICKEST_PLANE
    return (apart[:-1] | np.repeat(too_thick, np.diff(edges))).astype(np.int64).cumsum()[which]


@dataclass(frozen=True)
class OrderFile:
    """A file that has been read, and stands for its path in processes that could not read it again."""

    path: str
    numbers: tuple[int, ...]

    def __fspath__(self) -> str:
        return self.path


def read_if_file(order: str | os.PathLike[str]) -> str | OrderFile:
    return str(order) if order in ("auto", "zyx", "input") else _read(order)


def order_from_file(molecule: Molecule, path: str | os.PathLike[str]) -> Atoms:
    """The file lists atom numbers as in the input. Those of atoms outside the π graph are passed over."""
    file = _read(path)
    index = {number: atom for atom, number in enumerate(molecule.numbers.tolist())}
    listed = set(file.numbers)
    if missing := [number for number in index if number not in listed]:
        shown = ", ".join(map(str, missing[:10])) + (", …" if len(missing) > 10 else "")
        raise InputError(
            f"{file.path}: the order lacks {len(missing)} of the {len(index)} atoms of {molecule.name}: {shown}"
        )
    return np.array([index[number] for number in file.numbers if number in index], dtype=np.int64)


def _read(file: str | os.PathLike[str]) -> OrderFile:
    if isinstance(file, OrderFile):
        return file
    path = os.fspath(file)
    line_of: dict[int, int] = {}
    for line, text in enumerate(_read_text(path).splitlines(), start=1):
        for entry in _ENTRY.findall(text.partition("#")[0]):
            if not _NUMBER.fullmatch(entry) or not float(entry).is_integer():
                raise InputError(f"{path}, line {line}: {entry[:40]!r} is not an atom number")
            number = int(float(entry))
            if number == 0:
                raise InputError(f"{path}, line {line}: there is no atom 0; atoms are numbered from 1")
            if number in line_of:
                raise InputError(f"{path}, line {line}: atom {number} is already listed on line {line_of[number]}")
            line_of[number] = line
    return OrderFile(path, tuple(line_of))


def _read_text(path: str) -> str:
    try:
        data = Path(path).expanduser().read_bytes()
    except (FileNotFoundError, ValueError, RuntimeError):
        raise InputError(f"{path!r} is not an order: give auto, zyx, input, or a file of atom numbers") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the order: {error.strerror}") from None
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
