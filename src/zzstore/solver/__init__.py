"""Solving a molecule: look it up, split it, solve each part, and multiply."""

from zzstore.runs.settings import Settings
from zzstore.solver.solver import Solver

__all__ = ["Settings", "Solver"]
