"""Pick the π graph from a structure's atoms, and say what was left out."""

from dataclasses import replace

import numpy as np

from zzstore.chemistry.bonding import among, find_bonds
from zzstore.chemistry.conjugation import Conjugation
from zzstore.chemistry.electron_notes import electron_notes
from zzstore.chemistry.elements import CARBON, DUMMY, HYDROGEN, RADII, SYMBOLS
from zzstore.chemistry.options import ReadOptions
from zzstore.chemistry.structure import Structure, graph, listing
from zzstore.chemistry.units import in_angstroms
from zzstore.errors import InputError
from zzstore.molecule import MAX_DEGREE, NO_ATOM, Atoms, Floats, Mask, Molecule
from zzstore.molecule.size import check_size


def pi_graph(structure: Structure, options: ReadOptions) -> Molecule:
    elements = structure.elements
    check_size(len(elements))
    if _is_all_unsaturated_carbon(structure):
        bonds, points = _bonds(structure, options)
        return replace(graph(len(elements), bonds, None, points), notes=tuple(structure.notes))
    admitted = np.isin(elements, options.admitted)
    if not admitted.any():
        hint = "; numbers are read as atomic numbers, so write C or 6 for carbon" * bool(elements.max(initial=0) < 5)
        raise InputError(f"no carbon among the {len(elements)} atoms ({_formula(elements)}){hint}")
    bonds, points = _bonds(structure, options)
    if options.all_carbons:
        kept, reasons = admitted, []
    else:
        conjugation = Conjugation(structure, bonds, points, admitted)
        kept, reasons = conjugation.pi_atoms(), conjugation.reasons
    if (others := ~admitted & (elements != DUMMY)).any():
        reasons.insert(0, _formula(elements[others]))
    if not kept.any():
        raise InputError(f"no π atoms are left without {'; '.join(reasons)}. --all-carbons takes every carbon")

    (atoms,) = np.nonzero(kept)
    inner = (np.cumsum(kept) - 1)[among(bonds, kept)]
    molecule = graph(len(atoms), inner, atoms + 1, None if points is None else points[atoms])
    notes = [f"left out {'; '.join(reasons)}"] * bool(reasons) + structure.notes
    if not options.all_carbons:
        notes += electron_notes(conjugation, kept, molecule)
    bare = structure.saturated is None and np.bincount(bonds.ravel(), minlength=len(elements))[atoms] < 2
    return replace(molecule, notes=(*notes, *dangling_note(molecule, bare)))


def _is_all_unsaturated_carbon(structure: Structure) -> bool:
    """By the file's own word, which leaves nothing to pick or to doubt. Lists of hydrocarbons are mostly so."""
    if structure.saturated is None or structure.bonds is None or not len(structure.bonds):
        return False
    is_crowded = np.bincount(structure.bonds.ravel()).max() > MAX_DEGREE
    return not (is_crowded or np.count_nonzero(structure.saturated | (structure.elements != CARBON)))


def dangling_note(molecule: Molecule, bare: bool | Mask = True) -> tuple[str, ...]:
    """Warn of atoms with one neighbour or none. Only `bare` ones count: the end of a vinyl group is meant."""
    dangling = molecule.numbers[(molecule.neighbours[:, 1] == NO_ATOM) & bare]
    if not len(dangling):
        return ()
    return (f"dangling atoms, with fewer than two neighbours: {listing(dangling[:8].tolist(), len(dangling))}",)


def _bonds(structure: Structure, options: ReadOptions) -> tuple[Atoms, Floats | None]:
    """The bonds, and the coordinates in Å if they make sense."""
    own, points = structure.bonds, structure.coordinates
    if own is None:
        assert points is not None
        points, cutoff = in_angstroms(structure, points, options.bond_cutoff)
        return find_bonds(structure, points, options, cutoff), points
    if options.bond_cutoff:
        structure.notes.append("the file has its own bonds, so the bond cutoff is not used")
    if points is None:
        return own, None
    trial = replace(structure, notes=[])
    try:
        points, _ = in_angstroms(trial, points, None)
        found = find_bonds(trial, points, options, None)
    except InputError:
        # The file's bonds stand, whatever its coordinates are.
        return own, None
    atoms = len(points)
    missing = found[~np.isin(np.sort(found, axis=1) @ (atoms, 1), np.sort(own, axis=1) @ (atoms, 1))]
    # Tables of bonds often cover the carbons alone.
    unlisted = (np.bincount(own.ravel(), minlength=atoms) == 0) & ~np.isin(structure.elements, options.admitted)
    added = unlisted[missing].any(axis=1) & (structure.saturated is None)
    suspect = missing[~added & (structure.elements[missing] != HYDROGEN).all(axis=1)]
    if len(suspect):
        pairs = listing([f"{first}–{second}" for first, second in (suspect[:4] + 1).tolist()], len(suspect))
        structure.notes.append(f"close enough for a bond, but the file's own bonds have none: atoms {pairs}")
    return np.concatenate([own, missing[added]]), points


def _formula(elements: Atoms) -> str:
    """Such as "10 H, 2 O"."""
    counts = np.bincount(elements).tolist()
    unbonded = ["", " (taken as unbonded)"]
    return ", ".join(
        f"{count} {SYMBOLS[element]}{unbonded[bool(element and not RADII[element])]}"
        for element, count in enumerate(counts)
        if count
    )
