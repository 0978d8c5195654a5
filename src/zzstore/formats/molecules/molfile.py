"""MOL and SDF files: find each record, for RDKit to parse."""

import re
from collections.abc import Iterator
from functools import partial

from zzstore.chemistry.structure import Structure
from zzstore.formats.molecules.rdkit_molecules import from_molfile
from zzstore.formats.records import LineError, Record
from zzstore.formats.streams import Lines

_COUNTS = re.compile(r"[\s\d]{6,}[vV][23]000\s*")
_OLD_COUNTS = re.compile(r"[ \d]{2}\d[ \d]{2}\d[ \d]*")


def recognise(head: list[str]) -> bool:
    if any(map(_COUNTS.fullmatch, head[:8])):
        return True
    return any(line.startswith("M  END") for line in head[4:]) and bool(_OLD_COUNTS.fullmatch(head[3]))


def records(lines: Lines) -> Iterator[Record]:
    while lines.peek(1):
        start = lines.number + 1
        block = lines.take_while(lambda line: not line.startswith("$$$$"))
        lines.take(1)
        if any(map(str.strip, block)):
            # Editors add and drop the blank lines of the header, so go by the counts line.
            counts = next((index for index, line in enumerate(block[:8]) if _COUNTS.fullmatch(line)), 3)
            header = ["", "", "", *block[:counts]][-3:]
            yield Record(f"line {start}", header[0], partial(_parse, header, block[counts:], start + counts))


def _parse(header: list[str], table: list[str], start: int) -> Structure:
    end = next((index for index, line in enumerate(table) if line.startswith("M  END")), None)
    if end is None:
        raise LineError(start + len(table) - 1, 'the molfile ends without "M  END": it is cut')
    program = header[1].encode("ascii", "replace").decode()
    # Stereo marks mean nothing here, and RDKit rejects some that converters write.
    table = [re.sub(r" CFG=\d+", "", line) for line in table[: end + 1]]
    return from_molfile(["", program, "", *table], start - 3)
