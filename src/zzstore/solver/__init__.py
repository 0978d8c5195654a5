"""The solver: a descent that lists fragments, and an ascent that adds their polynomials, through the store."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zzstore.solver.settings import Settings
    from zzstore.solver.solver import Solver

__all__ = ["Settings", "Solver"]


def __getattr__(name: str) -> object:
    # Lazily, because the ordering counts fragments with this package's kernels, and the Solver imports the ordering.
    from importlib import import_module

    if name in __all__:
        return getattr(import_module(f"{__name__}.{name.lower()}"), name)
    raise AttributeError(name)
