"""XYZ files: plain or extended, of many frames, each perhaps with a table of bonds after it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from zzstore.chemistry.bonding import bond_lengths
from zzstore.chemistry.elements import CARBON, element
from zzstore.chemistry.structure import Structure
from zzstore.formats.graphs.adjacency import integers
from zzstore.formats.molecules import atom_lines
from zzstore.formats.molecules.atom_lines import fields, is_atom
from zzstore.formats.records import PERIODIC, LineError, Record, quoted
from zzstore.formats.streams import Lines
from zzstore.molecule import Atoms
from zzstore.molecule.size import MAX_ATOMS

_COUNT = re.compile(r'\s*"?([0-9]{1,18})"?[\s,;]*(?:(?<=\s)[^-+.\d\s].*)?')
_BOND = re.compile(r"\s*([0-9]{1,18})[\s,;]+([0-9]{1,18})(?:[\s,;]+[0-9.]+)?[\s,;]*")


def count_on(line: str) -> int | None:
    """The number of atoms or bonds that a line announces. Words may follow it."""
    match = _COUNT.fullmatch(line)
    return int(match[1]) if match and not is_atom(line) else None


def has_count_and_atom(head: list[str]) -> bool:
    """Whether the file starts just as an XYZ file should."""
    return len(head) > 2 and count_on(head[0]) is not None and _is_clearly_atom(head[2])


def recognise(head: list[str]) -> bool:
    """Whether there are atoms near the top, after a count or with none."""
    lines = [line for line in head if line.strip() and not line.lstrip().startswith("#")][:8]
    return sum(map(_is_clearly_atom, lines)) > len(lines) // 3 and any(map(_is_clearly_atom, lines[:4]))


def _is_clearly_atom(line: str) -> bool:
    """Rows of whole numbers are left to adjacency lists and matrices."""
    return is_atom(line) and not integers(line)


def records(lines: Lines) -> Iterator[Record]:
    while (line := lines.skip_blank("#")) is not None:
        place = f"line {lines.number + 1}"
        frame = _Frame("", lines.number + 1, lines.take_while(is_atom)) if is_atom(line) else _counted_frame(lines)
        frame.take_ending(lines)
        yield Record(place, frame.title, frame.parse)


@dataclass
class _Frame:
    title: str
    first_line: int
    atoms: list[str]
    bonds: Atoms | None = None
    notes: list[str] = field(default_factory=list)

    def take_ending(self, lines: Lines) -> None:
        """Take all that stands between the atoms and the next frame."""
        if lines.unterminated and not lines.peek(1) and _ends_short(self.atoms):
            self.notes.append(f"line {lines.number} ends in the middle of a number: the file may be cut")
        ignored = 0
        while (line := lines.skip_blank("#")) is not None:
            if re.match(r"\s*(vec[123]|tv)\s", line, re.IGNORECASE):
                self.notes += [PERIODIC] * (PERIODIC not in self.notes)
            elif is_atom(line):
                raise LineError(lines.number + 1, f"one more atom after the {len(self.atoms)} that were expected")
            elif (count := count_on(line)) is not None:
                ahead = lines.peek(3)[1:]
                if self.bonds is not None or not ahead or not _BOND.fullmatch(ahead[0]) or is_atom(ahead[-1]):
                    break
                self.bonds = _bond_table(lines, count, len(self.atoms))
                continue
            elif _BOND.fullmatch(line):
                raise LineError(lines.number + 1, "a bond that no count of bonds announces")
            else:
                ignored = ignored or lines.number + 1
            lines.take(1)
        if ignored:
            self.notes.append(f"ignored the text after the atoms, from line {ignored}")

    def parse(self) -> Structure:
        rows = [line.split() for line in self.atoms]
        if re.search('[,;"]', "".join(self.atoms)):
            rows = [fields(line) for line in self.atoms]
        label, x = _columns(self.title, rows)
        lines = range(self.first_line, self.first_line + len(rows))
        if min(map(len, rows)) < max(label + 1, x + 3):
            short = next(index for index, row in enumerate(rows) if len(row) < max(label + 1, x + 3))
            raise LineError(lines[short], f"expected an element and three coordinates, not {quoted(self.atoms[short])}")
        structure = atom_lines.structure([row[label] for row in rows], [row[x : x + 3] for row in rows], lines)
        structure.bonds = None if self.bonds is None else _in_file_numbers(self.bonds, structure)
        structure.notes += self.notes
        title = self.title.lower()
        if re.search(r"lattice\s*=", title) and not re.search(r"pbc\s*=\W*f\w*\W+f\w*\W+f", title):
            structure.notes.append(PERIODIC)
        return structure


def _counted_frame(lines: Lines) -> _Frame:
    (line,) = lines.take(1)
    count, start = count_on(line), lines.number
    if not count:
        raise LineError(start, f"expected the number of atoms, not {quoted(line)}")
    if count > MAX_ATOMS:
        raise LineError(start, f"{count:,} atoms; the limit is {MAX_ATOMS:,}")
    ahead = lines.peek(count + 1)
    has_no_title = len(ahead) >= count and is_atom(ahead[0]) and not any(map(is_atom, ahead[count:]))
    title = "" if has_no_title else "".join(lines.take(1))
    lines.skip_blank()
    frame = _Frame(title, lines.number + 1, lines.take(count))
    # A last line that is no atom is most likely the next frame's, or the end of the file.
    if len(frame.atoms) < count or len(fields(frame.atoms[-1])) < 4:
        found = next((index for index, atom in enumerate(frame.atoms) if len(fields(atom)) < 4), len(frame.atoms))
        cause = f"line {start} announces {count} atoms, but they end after {found}: a wrong count, or a cut file"
        raise LineError(min(frame.first_line + found, lines.number), cause)
    return frame


def _bond_table(lines: Lines, count: int, atoms: int) -> Atoms:
    lines.take(1)
    start, bonds = lines.number, []
    for line in lines.take_while(_BOND.fullmatch):
        bonds.append([int(atom) for atom in re.findall("[0-9]+", line)[:2]])
        if not 1 <= min(bonds[-1]) < max(bonds[-1]) <= atoms:
            raise LineError(start + len(bonds), f"a bond must join two of the atoms 1 to {atoms}, not {quoted(line)}")
    if len(bonds) != count:
        raise LineError(lines.number, f"line {start} announces {count} bonds, but {len(bonds)} follow")
    return np.array(bonds, dtype=np.int64) - 1


def _in_file_numbers(bonds: Atoms, structure: Structure) -> Atoms:
    """ZZPolyCalc's tables count the carbons alone, others every atom. Take the reading with the shorter bonds."""
    assert structure.coordinates is not None
    points, carbons = structure.coordinates, np.flatnonzero(structure.elements == CARBON)
    readings = [carbons[bonds], bonds] if bonds.max() < len(carbons) else [bonds]
    return min(readings, key=lambda pairs: bond_lengths(points, pairs).max())


def _columns(title: str, rows: list[list[str]]) -> tuple[int, int]:
    """The columns of the element and of x."""
    if properties := re.search(r'properties\s*=\s*"?((?:\w+:\w:[0-9]{1,3}:?)+)', title.lower()):
        column, starts = 0, {}
        for name, width in re.findall(r"(\w+):\w:([0-9]+)", properties[1]):
            starts[name] = column
            column += int(width)
        return starts.get("species", starts.get("element", starts.get("z", 0))), starts.get("pos", 1)
    if len(rows[0]) > 4 and rows[0][0].isdigit() and rows[0][1][0].isalpha():
        return 1, 2
    # GAMESS puts the nuclear charge before the coordinates.
    charged = all(len(row) == 5 and atom_lines.number(row[1]) == element(row[0]) for row in rows)
    return 0, 2 if charged else 1


def _ends_short(atoms: list[str]) -> bool:
    """Whether the very last number has fewer decimals than those above it all have."""
    *above, last = (len(line.rpartition(".")[2].strip()) if "." in line[-20:] else 0 for line in atoms[-6:])
    return len(above) > 1 and len(set(above)) == 1 and last < above[0]
