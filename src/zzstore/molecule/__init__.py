"""The π graph, and what can be said of it from its bonds alone: its parts, its lattice, and its atoms in a chain."""

from zzstore.molecule.graph import MAX_DEGREE, NO_ATOM, UNREACHED, Adjacency, Atoms, Floats, Mask, Molecule, distances

__all__ = ["MAX_DEGREE", "NO_ATOM", "UNREACHED", "Adjacency", "Atoms", "Floats", "Mask", "Molecule", "distances"]
