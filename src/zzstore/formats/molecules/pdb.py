"""PDB files: each model's atoms, and the CONECT records, which follow the last model and hold for all."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from zzstore.chemistry.elements import CARBON, element
from zzstore.chemistry.structure import Structure
from zzstore.formats.molecules import atom_lines
from zzstore.formats.records import PERIODIC, LineError, Record, bond_table
from zzstore.formats.streams import Lines

_ATOM = re.compile(r"(ATOM\s|HETATM)\s*[0-9*]")
Numbered = list[tuple[int, str]]


def recognise(head: list[str]) -> bool:
    is_entry = head[0].startswith("HEADER ") and any(line.startswith("REMARK ") for line in head)
    return is_entry or any(map(_ATOM.match, head))


def records(lines: Lines) -> Iterator[Record]:
    while lines.peek(1):
        models: list[Numbered] = [[]]
        connections: Numbered = []
        notes: list[str] = []
        title = ""
        for line in lines:
            keyword = line[:6].split()[0] if line[:6].strip() else ""
            if keyword in ("ATOM", "HETATM"):
                if connections and not models[-1]:
                    # Models that bring their own bonds are separate entries.
                    yield from _models(models, connections, title, notes)
                    models, connections = [[]], []
                models[-1].append((lines.number, line))
            elif keyword == "CONECT":
                connections.append((lines.number, line))
            elif keyword in ("COMPND", "TITLE"):
                title = title or line[6:80].strip()
            elif keyword == "CRYST1" and (atom_lines.number(line[6:15].strip()) or 0) > 1:
                notes = [PERIODIC]
            elif keyword == "ENDMDL":
                models.append([])
            elif keyword == "END":
                break
        yield from _models(models, connections, title, notes)


def _models(models: list[Numbered], connections: Numbered, title: str, notes: list[str]) -> Iterator[Record]:
    for atoms in filter(None, models):
        yield Record(f"line {atoms[0][0]}", title, partial(_parse, atoms, connections, notes))


def _parse(atoms: Numbered, connections: Numbered, notes: list[str]) -> Structure:
    serials, labels, positions = zip(*(_atom(number, line) for number, line in atoms), strict=True)
    # Of alternate locations only the first counts. The others stay as dummies, to keep the numbering.
    locations = [line[16] if _has_columns(line) else " " for _, line in atoms]
    first = next((location for location in locations if location != " "), " ")
    labels = tuple(label if place in (" ", first) else "X" for label, place in zip(labels, locations, strict=True))
    structure = atom_lines.structure(labels, positions, [number for number, _ in atoms])
    structure.notes += notes + [f"of the alternate locations, took {first!r}"] * ("X" in labels and first != " ")
    if connections:
        listed = [(number, _serials(line)) for number, line in connections]
        bonds = bond_table(serials, [(number, row[0], other) for number, row in listed for other in row[1:]])
        bonds = bonds[(structure.elements[bonds] != 0).all(axis=1)]
        if np.bincount(bonds.ravel(), minlength=len(atoms))[structure.elements == CARBON].all():
            structure.bonds = bonds
        else:
            structure.notes.append("the CONECT records leave out some carbons, so all bonds were found from distances")
    return structure


def _has_columns(line: str) -> bool:
    return line[34:51:8] == "..."


def _atom(number: int, line: str) -> tuple[str, str, list[str]]:
    """The serial number, the element and the coordinates, from their columns or else from the words of the line."""
    if _has_columns(line):
        if len(line) < 54:
            raise LineError(number, "the line ends within the coordinates: the file is cut")
        serial, name, symbol = line[6:11].strip(), line[12:16], line[76:78].strip()
        position = [line[start : start + 8].strip() for start in (30, 38, 46)]
    else:
        serial, name, *words = [*re.sub("^(ATOM|HETATM)", "", line).split(), "", ""]
        position = re.findall(r"-?[0-9]*[.,][0-9]+", " ".join(words))[:3]
        symbol = "".join(words[-3:])
    if not (symbol.isalpha() and element(symbol)):
        # In a name, such as CA or HG1, the second letter is mostly a position and not part of the symbol.
        letters = re.sub("[^A-Za-z]", "", name)[:2]
        is_symbol = element(letters) and (letters[1:].islower() or letters in ("CL", "BR") or letters[0] not in "CHNOS")
        symbol = letters if is_symbol else letters[:1]
    return serial, symbol, position


def _serials(line: str) -> list[str]:
    """Five columns each, so that large numbers run together."""
    words = line[6:].split()
    if any(len(word) > 5 for word in words):
        words = [line[start : start + 5].strip() for start in range(6, 31, 5)]
    return [word for word in words if word.isdigit() and word != "0"]
