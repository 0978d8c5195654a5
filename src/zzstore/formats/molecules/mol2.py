"""Tripos MOL2 files, with Sybyl atom types or those of GAFF and AMBER, which RDKit does not read."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from zzstore.chemistry.elements import ATOMIC_NUMBERS
from zzstore.chemistry.structure import Structure
from zzstore.formats.molecules import atom_lines
from zzstore.formats.records import PERIODIC, LineError, Record, bond_table, quoted
from zzstore.formats.streams import Lines

_START = "@<TRIPOS>MOLECULE"
_SATURATED = {"C.3", "c3", "c5", "c6", "cx", "cy", "CT"}
Row = tuple[int, list[str]]


def recognise(head: list[str]) -> bool:
    return any(map(_is_start, head))


def _is_start(line: str) -> bool:
    return line.strip().upper() == _START


def records(lines: Lines) -> Iterator[Record]:
    lines.take_while(lambda line: not _is_start(line))
    while lines.take(1):
        start = lines.number
        block = lines.take_while(lambda line: not _is_start(line))
        yield Record(f"line {start}", "".join(block[:1]), partial(_parse, block, start))


def _parse(block: list[str], start: int) -> Structure:
    header: list[Row] = []
    sections, rows = {"MOLECULE": header}, header
    for number, line in enumerate(block[1:], start + 2):
        if line.lstrip().startswith("@"):
            rows = sections.setdefault(line.strip().upper().removeprefix("@<TRIPOS>"), [])
        elif line.strip() and not line.lstrip().startswith("#"):
            rows.append((number, line.split()))
    atoms, bonds = sections.get("ATOM", []), sections.get("BOND", [])
    counts_line, counts = header[0] if header else (start, [])
    for rows, announced, kind, width in zip((atoms, bonds), counts, ("atoms", "bonds"), (6, 4), strict=False):
        if announced.lstrip("0") != str(len(rows)).lstrip("0"):
            raise LineError(counts_line, f"{quoted(announced)} {kind} are announced, but {len(rows)} follow")
        for number, row in rows:
            if len(row) < width:
                raise LineError(number, f"expected {width} columns or more, not {quoted(' '.join(row))}")
    if not atoms or len(counts) < 1 + bool(bonds):
        raise LineError(counts_line, "expected the numbers of atoms and bonds, and then the atoms")

    types = [row[5] for _, row in atoms]
    positions, numbers = [row[2:5] for _, row in atoms], [number for number, _ in atoms]
    structure = atom_lines.structure([_symbol(kind) for kind in types], positions, numbers)
    structure.notes += [PERIODIC] * ("CRYSIN" in sections)
    if bonds:
        serials = [row[0] for _, row in atoms]
        listed = [(number, row[1], row[2], row[3].lower()) for number, row in bonds]
        structure.bonds = bond_table(serials, [bond[:3] for bond in listed if bond[3] != "nc"])
        structure.multiple = bond_table(serials, [bond[:3] for bond in listed if bond[3] in ("2", "3", "ar")])
        # With hydrogens, the neighbours tell more than types that a converter guessed.
        structure.saturated = np.array([kind in _SATURATED for kind in types]) & ("H" not in map(_symbol, types))
    return structure


def _symbol(kind: str) -> str:
    """Sybyl types start with the symbol. In a force field's, such as ca, na or HO, only the first letter is one."""
    stem = kind.partition(".")[0]
    if "." in kind or stem in ATOMIC_NUMBERS or stem.lower() in ("cl", "br", "si", "lp", "du"):
        return stem
    return kind[0]
