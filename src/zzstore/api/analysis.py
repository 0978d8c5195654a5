"""The function that mirrors `zzstore analyze`."""

from typing import Any, Unpack

from zzstore.analysis import Analysis, analyze_molecule
from zzstore.analysis.analyzing import no_cover_note
from zzstore.api.solving import Options, interruptible_solver, one_molecule

__all__ = ["Analysis", "analyze"]


def analyze(structure: Any, **options: Unpack[Options]) -> Analysis:
    """Bond orders, ring aromaticity and Clar structures of one structure. The arguments are those of `solve`.

    >>> import zzstore
    >>> pyrene = zzstore.analyze("parallelogram:2,2", store=False)
    >>> sorted(str(ring.sextet) for ring in pyrene.rings)
    ['1/13', '1/13', '3/13', '3/13']
    """
    molecule, settings = one_molecule(structure, options)
    with interruptible_solver(settings) as solver:
        analysis = analyze_molecule(molecule, solver)
        if note := no_cover_note(analysis, molecule):
            solver.observer.note(note)
        return analysis
