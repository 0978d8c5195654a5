"""Orders that the user gives: by coordinates, or in a file."""

import re
from pathlib import Path

import numpy as np

from zzstore.errors import InputError
from zzstore.molecule import Atoms, Molecule

_SAME_PLANE = 0.02
"""In Å: coordinates that differ by no more than this differ by rounding."""
_LONGEST_NUMBER = 12
_ENTRY = re.compile(r"[^\s,;\[\]()]+")
_NUMBER = re.compile(rf"\+?([0-9]{{1,{_LONGEST_NUMBER}}})(\.0*)?")


def order_by_coordinates(molecule: Molecule) -> Atoms:
    """By z, then y, then x."""
    if molecule.coordinates is None:
        raise InputError(f"{molecule.name}: the order zyx needs coordinates, and this input has none; use auto")
    planes = np.empty((3, len(molecule)), dtype=np.int64)
    for plane, values in zip(planes, molecule.coordinates.T, strict=True):
        rising = np.argsort(values)
        plane[rising] = np.cumsum(np.diff(values[rising], prepend=-np.inf) > _SAME_PLANE)
    return np.lexsort(planes)


def order_from_file(molecule: Molecule, path: str) -> Atoms:
    """The file lists atom numbers as in the input. Those of atoms outside the π graph are passed over."""
    line_of: dict[int, int] = {}
    for line, text in enumerate(_read_text(path).splitlines(), start=1):
        for entry in _ENTRY.findall(text.partition("#")[0]):
            match = _NUMBER.fullmatch(entry)
            if not match:
                raise InputError(f"{path}, line {line}: {entry[:40]!r} is not an atom number")
            number = int(match[1])
            if number == 0:
                raise InputError(f"{path}, line {line}: there is no atom 0; atoms are numbered from 1")
            if number in line_of:
                raise InputError(f"{path}, line {line}: atom {number} is already listed on line {line_of[number]}")
            line_of[number] = line
    index = {number: atom for atom, number in enumerate(molecule.numbers.tolist())}
    if missing := [number for number in index if number not in line_of]:
        shown = ", ".join(map(str, missing[:10])) + (", …" if len(missing) > 10 else "")
        raise InputError(
            f"{path}: the order lacks {len(missing)} of the {len(index)} atoms of {molecule.name}: {shown}"
        )
    return np.array([index[number] for number in line_of if number in index], dtype=np.int64)


def _read_text(path: str) -> str:
    try:
        data = Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path!r} is not an order: give auto, zyx, input, or a file of atom numbers") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the order: {error.strerror}") from None
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
