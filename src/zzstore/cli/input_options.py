"""The options of every command that reads structures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from zzstore.reading import ReadOptions

_PANEL = "Reading"

AllCarbons = Annotated[
    bool,
    typer.Option(
        "--all-carbons", help="Take every carbon and ignore all else, as ZZPolyCalc does.", rich_help_panel=_PANEL
    ),
]
Elements = Annotated[
    str | None,
    typer.Option(
        "--elements", metavar="C,N", help="Elements that may stand in a conjugated ring.", rich_help_panel=_PANEL
    ),
]
BondCutoff = Annotated[
    float | None,
    typer.Option("--bond-cutoff", metavar="Å", help="Bond carbons that are closer than this.", rich_help_panel=_PANEL),
]


def read_options(all_carbons: bool, elements: str | None, bond_cutoff: float | None) -> ReadOptions:
    from zzstore.reading import ReadOptions

    return ReadOptions(all_carbons, tuple((elements or "C").replace(",", " ").split()), bond_cutoff)
