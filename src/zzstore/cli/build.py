"""`zzstore build`: write a structure to a file."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from zzstore.cli.options import takes_reading
from zzstore.cli.output import print_notes
from zzstore.errors import InputError

if TYPE_CHECKING:
    from zzstore.reading import ReadOptions

Format = Literal["xyz", "adjacency"]
SUFFIXES: dict[str, Format] = {"": "xyz", ".xyz": "xyz", ".con": "adjacency", ".adj": "adjacency"}


@takes_reading
def build(
    reading: "ReadOptions",
    source: Annotated[str, typer.Argument(metavar="SPEC", help="A spec such as flake:3,3,5, or any input to convert.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="By default from FILE's extension: .xyz, or .con or .adj for adjacency.")
    ] = None,
    order: Annotated[str, typer.Option(metavar="auto|zyx|input|FILE", help="The order of the atoms.")] = "input",
) -> None:
    """Write a structure's π graph as XYZ or as an adjacency list.

    Example: zzstore build tube:6,6,10 -o tube.xyz
    """
    from zzstore.formats.writing import write
    from zzstore.ordering import choose_order
    from zzstore.reading import read

    chosen = format or SUFFIXES.get(output.suffix.lower() if output else "")
    if chosen is None:
        raise InputError(f"{output}: the extension is not .xyz, .con or .adj; give --format xyz or --format adjacency")
    if str(output) == "-":
        output = None
    for given in (source, *[order] * (order not in ("auto", "zyx", "input"))):
        if output and _is_same_file(given, output):
            raise InputError(f"{output}: is also an input, and would be overwritten; give -o another file")
    texts = []
    for molecule in read(source, reading):
        print_notes(molecule)
        texts.append(write(molecule.select(choose_order(molecule, order)), chosen))
    if output is None:
        sys.stdout.writelines(texts)
        return
    try:
        output.write_text("".join(texts), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None


def _is_same_file(source: str, output: Path) -> bool:
    """By any name or link, or as standard input."""
    try:
        return output.is_file() and os.path.samestat(os.stat(0 if source == "-" else source), output.stat())
    except (OSError, ValueError):
        return False
