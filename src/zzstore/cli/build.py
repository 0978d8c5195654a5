"""`zzstore build`: write a structure to a file."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from zzstore.cli.input_options import AllCarbons, BondCutoff, Elements, read_options
from zzstore.cli.output import print_notes
from zzstore.errors import InputError


class Format(StrEnum):
    xyz = "xyz"
    adjacency = "adjacency"


SUFFIXES = {"": Format.xyz, ".xyz": Format.xyz, ".con": Format.adjacency, ".adj": Format.adjacency}


def build(
    source: Annotated[str, typer.Argument(metavar="SPEC", help="A spec such as flake:3,3,5, or any input to convert.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="By default from FILE's extension: .xyz, or .con or .adj for adjacency.")
    ] = None,
    order: Annotated[str, typer.Option(metavar="auto|zyx|input|FILE", help="The order of the atoms.")] = "input",
    all_carbons: AllCarbons = False,
    elements: Elements = None,
    bond_cutoff: BondCutoff = None,
) -> None:
    """Write a structure's π graph as XYZ or as an adjacency list.

    Example: zzstore build tube:6,6,10 -o tube.xyz
    """
    from zzstore.formats import read, write
    from zzstore.ordering import choose_order

    chosen = format or SUFFIXES.get(output.suffix.lower() if output else "")
    if chosen is None:
        raise InputError(f"{output}: the extension is not .xyz, .con or .adj; give --format xyz or --format adjacency")
    texts = []
    for molecule in read(source, read_options(all_carbons, elements, bond_cutoff)):
        print_notes(molecule)
        texts.append(write(molecule.select(choose_order(molecule, order)), chosen.value))
    if output is None or str(output) == "-":
        sys.stdout.writelines(texts)
        return
    try:
        output.write_text("".join(texts), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
