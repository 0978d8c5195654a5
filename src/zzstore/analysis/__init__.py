"""What the covers say about a molecule: bond orders, ring aromaticity, spin, and the covers themselves.

`analyze_molecule(molecule, solver)` gives an `Analysis`. Its `bonds` hold each bond's `atoms`, as numbered in the
input, with its `pauling` and `clar` orders as fractions. They are empty if the molecule has no cover.
"""

from zzstore.analysis.analyzing import analyze_molecule
from zzstore.analysis.result import Analysis

__all__ = ["Analysis", "analyze_molecule"]
