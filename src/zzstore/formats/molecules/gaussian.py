"""Gaussian's input files and logs."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from zzstore.chemistry.elements import element
from zzstore.chemistry.structure import Structure
from zzstore.extras import missing_extra
from zzstore.formats.molecules import atom_lines
from zzstore.formats.records import PERIODIC, LineError, Record, bond_table, quoted
from zzstore.formats.streams import Lines

_CHARGE_AND_SPIN = re.compile(r"\s*([-+]?[0-9]+[\s,]+-?[0-9]+[\s,]*)+")
_ORIENTATION = re.compile(r"\s*(Input|Standard|Z-Matrix) orientation:")
Numbered = list[tuple[int, str]]


def is_output(head: list[str]) -> bool:
    return any(re.search(r"Entering (Gaussian System|Link 1)|Gaussian, Inc\.| orientation:\s*$", line) for line in head)


def output_records(lines: Lines) -> Iterator[Record]:
    """A log is one structure: its last whole geometry, which is the result of an optimisation."""
    rows, start, is_normal = [], 0, False
    for line in lines:
        if _ORIENTATION.match(line):
            lines.take(4)
            first, table = lines.number + 1, lines.take_while(lambda row: row.lstrip()[:1].isdigit())
            if lines.peek(1):
                rows, start, is_normal = table, first, False
        is_normal = is_normal or "Normal termination" in line
    if not rows:
        raise LineError(lines.number, "the Gaussian log ends without a whole geometry")
    notes = [] if is_normal else [f"the job did not end normally; took its last geometry, on line {start}"]
    yield Record(f"line {start}", "", partial(_parse_table, rows, start, notes))


def _parse_table(lines: list[str], start: int, notes: list[str]) -> Structure:
    rows = [line.split() for line in lines]
    # Dummy atoms are -1, and the vectors of a cell -2.
    labels = ["".join(row[1:2]) for row in rows]
    notes = notes + [PERIODIC] * ("-2" in labels)
    labels = ["X" if label in ("-1", "-2") else label for label in labels]
    structure = atom_lines.structure(labels, [row[2:][-3:] for row in rows], range(start, start + len(rows)))
    structure.notes += notes
    return structure


def is_input(head: list[str]) -> bool:
    """Whether a route is followed by the charge and spin, and those by an atom."""
    lines = [line.strip() for line in head if line.strip() and not line.lstrip().startswith(("!", "%"))][:20]
    if not lines or not lines[0].startswith("#"):
        return False
    return any(
        _CHARGE_AND_SPIN.fullmatch(line) and len(line.split()) != 4 and re.match(r"[A-Za-z]|.*\.", below)
        for line, below in pairwise(lines[1:])
    ) or any(line.lstrip().startswith("%") for line in head[:10])


def input_records(lines: Lines) -> Iterator[Record]:
    while lines.peek(1):
        start = lines.number + 1
        job = lines.take_while(lambda line: line.strip().lower() != "--link1--")
        lines.take(1)
        kept = [(number, line.partition("!")[0]) for number, line in enumerate(job, start) if line.strip()[:1] != "!"]
        sections = [list(group) for is_text, group in groupby(kept, lambda item: bool(item[1].strip())) if is_text]
        place = next((index for index, lines in enumerate(sections) if _is_molecule(index, lines)), None)
        # A job without atoms takes them from a checkpoint.
        if place is not None:
            route = " ".join(line for section in sections[:place] for _, line in section).lower()
            title = sections[place - 1][0][1] if place > 1 else ""
            atoms, *rest = sections[place:]
            yield Record(f"line {atoms[1][0]}", title, partial(_parse_input, route, atoms[1:], rest))


def _is_molecule(index: int, section: Numbered) -> bool:
    return 0 < index < 4 and len(section) > 1 and bool(_CHARGE_AND_SPIN.fullmatch(section[0][1]))


def _parse_input(route: str, atoms: Numbered, rest: list[Numbered]) -> Structure:
    rows = [(number, atom_lines.fields(re.sub(r"\(.*?\)", "", line)) or [""]) for number, line in atoms]
    notes = [PERIODIC] * any(row[0].lower() == "tv" for _, row in rows)
    rows = [(number, row) for number, row in rows if row[0].lower() != "tv"]
    if rows and len(rows[0][1]) == 1:
        structure = _z_matrix(rows, rest)
    else:
        # A 0 or -1 before the coordinates frees or freezes the atom.
        starts = [
            1 + (len(row) > 4 and row[1] in ("0", "-1") and atom_lines.number(row[4]) is not None) for _, row in rows
        ]
        positions = [row[start : start + 3] for start, (_, row) in zip(starts, rows, strict=True)]
        structure = atom_lines.structure([row[0] for _, row in rows], positions, [number for number, _ in rows])
    structure.notes += notes
    if "connectivity" in route:
        table = next((section for section in rest if section[0][1].split()[0] == "1"), [])
        if len(table) < len(structure.elements):
            raise LineError((table or atoms)[-1][0], "geom=connectivity needs a line for every atom: the file is cut")
        words = [(number, line.replace(",", " ").split()) for number, line in table]
        listed = [
            (number, row[0], other)
            for number, row in words
            for other, order in zip(row[1::2], row[2::2], strict=False)
            if (atom_lines.number(order) or 0) > 0.5
        ]
        bonds = bond_table([str(atom + 1) for atom in range(len(atoms))], listed)
        structure.bonds = bonds[(bonds < len(structure.elements)).all(axis=1)]
    return structure


def _z_matrix(rows: list[tuple[int, list[str]]], rest: list[Numbered]) -> Structure:
    try:
        from ase.io.zmatrix import parse_zmatrix
    except ImportError:
        raise missing_extra("chem", "reading a Z-matrix") from None
    split = next((index for index, (_, row) in enumerate(rows) if row[0].lower().startswith("variables")), len(rows))
    definitions = [" ".join(row) for _, row in rows[split:]] + [line for section in rest[:2] for _, line in section]
    pairs = [line.replace("=", " ").split() for line in definitions]
    values = {pair[0].lower(): atom_lines.number(pair[1]) for pair in pairs if len(pair) > 1 and pair[0][0].isalpha()}
    serials = {row[0].lower(): str(serial) for serial, (_, row) in enumerate(rows[:split], 1)}

    def value(number: int, word: str) -> str:
        found = values.get(word.lower().lstrip("+-"), atom_lines.number(word.lstrip("+-")))
        if found is None:
            raise LineError(number, f"{quoted(word)} has no value")
        return f"{-found if word.startswith('-') else found:.10f}"

    elements, matrix = [], []
    for number, (label, *words) in rows[:split]:
        if element(label) is None or words[6:] not in ([], ["0"]):
            raise LineError(number, "expected an element, and its bond, angle and dihedral angle")
        elements.append(element(label))
        entries = [
            value(number, w) if i % 2 else w if w.isdigit() else serials.get(w.lower(), w)
            for i, w in enumerate(words[:6])
        ]
        matrix.append(" ".join(["C", *entries]))
    try:
        with np.errstate(all="raise"):
            points = parse_zmatrix(matrix).positions
    except (ArithmeticError, AssertionError, LookupError, RuntimeError, TypeError, ValueError):
        raise LineError(rows[0][0], "the Z-matrix does not define a geometry") from None
    return Structure(np.array(elements, dtype=np.int64), points)
