"""A structure's analysis, and what can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from zzstore.analysis.benzenoid import in_powers_of_one_plus_x, is_benzenoid
from zzstore.analysis.records import Bond, Ring, Spin, Structure, as_dicts
from zzstore.analysis.structures import Kind, Selection, select
from zzstore.molecule import Molecule
from zzstore.notation import decimal
from zzstore.result import Result
from zzstore.solver import Settings, Solver
from zzstore.solver.chain import Chain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis(Result):
    """A `Result`, with what its covers say about each bond and ring. Atoms are numbered as in the input.

    >>> import zzstore
    >>> naphthalene = zzstore.analyze("parallelogram:1,2", store=False)
    >>> print(naphthalene.bonds[0].atoms, naphthalene.bonds[0].pauling, naphthalene.bonds[0].clar)
    (1, 2) 1/3 3/10
    >>> [len(cover.sextets) for cover in naphthalene.structures("maximal")]
    [1, 1]
    """

    bonds: tuple[Bond, ...]
    """Each has `atoms`, `pauling`, `clar`, `estimated_length` and `input_length`. Empty if there is no cover."""
    rings: tuple[Ring, ...]
    """Each six-ring has `atoms`, `sextet`, `percent_of_benzene` and `maximal`. Empty if there is no cover."""
    spin: tuple[Spin, ...]
    """For a radical, each `atom` has its `pauling` and `clar` share of the unpaired electron. Otherwise empty."""
    _molecule: Molecule = field(compare=False)
    _chain: Chain | None = field(compare=False)
    _settings: Settings = field(compare=False)

    @cached_property
    def sextet_form(self) -> tuple[int, ...] | None:
        """The coefficients in powers of 1 + x, for a benzenoid that has a cover. Otherwise None."""
        return in_powers_of_one_plus_x(self.coefficients) if self.clar_count and is_benzenoid(self._molecule) else None

    def structures(self, kind: Kind = "maximal", limit: int | None = None) -> Iterator[Structure]:
        """The covers of a kind, lazily: "kekule", "maximal", "all", or those with a given number of sextets.

        Each has `double_bonds` and `sextets`.
        """
        return self._on_its_own(Selection(kind, limit))

    def sample(self, kind: Kind = "maximal", count: int = 1, seed: int | None = None) -> list[Structure]:
        """Covers of a kind, drawn independently and uniformly. The same seed draws the same ones."""
        seed = int.from_bytes(os.urandom(8)) if seed is None else seed
        return list(self._on_its_own(Selection(kind, 1 if count is None else count, seed)))

    def draw(
        self,
        path: str | os.PathLike[str] | None = None,
        structures: Iterable[Structure] | None = None,
        *,
        numbers: bool = False,
    ) -> Figure:
        """A matplotlib figure of the rings and bonds, or a grid of the given structures, with atom numbers if asked.

        It is also written to the path, whose ending is .svg, .png or .pdf.
        """
        from zzstore.drawing.files import check_request, save

        check_request(path)
        from zzstore.drawing.grid import draw_structures
        from zzstore.drawing.maps import draw_analysis

        if structures is None:
            figure = draw_analysis(self._molecule, self, numbers)
        else:
            figure = draw_structures(self._molecule, structures, numbers)
        if path is not None:
            save(figure, path)
        return figure

    def to_dict(self) -> dict[str, Any]:
        """The object that `zzstore analyze --json` prints. Fractions are exact, as strings."""
        return super().to_dict() | {
            "sextet_form": self.sextet_form and list(map(decimal, self.sextet_form)),
            "bonds": as_dicts(self.bonds),
            "rings": as_dicts(self.rings),
            "spin": as_dicts(self.spin),
        }

    def __repr__(self) -> str:
        return super().__repr__().replace("Result", "Analysis", 1)

    def _repr_html_(self) -> str:
        from zzstore.analysis.tables import as_html
        from zzstore.drawing.files import as_svg, suits_a_notebook

        return as_html(self, as_svg(self.draw()) if suits_a_notebook(self._molecule) else None)

    def _on_its_own(self, selection: Selection) -> Iterator[Structure]:
        # With no store, as a process may open one only once, and the caller may solve while this is suspended.
        with Solver(replace(self._settings, store=False, mirror=None, time_limit=None)) as solver:
            yield from structures_of(self, selection, solver)


def structures_of(analysis: Analysis, selection: Selection, solver: Solver) -> Iterator[Structure]:
    """The solver must do nothing else until the last has been taken."""
    molecule = analysis._molecule
    numbered = {tuple(sorted(ring)): tuple(molecule.numbers[ring].tolist()) for ring in molecule.rings.tolist()}
    numbered |= {tuple(pair): tuple(sorted(molecule.numbers[pair].tolist())) for pair in molecule.bonds.tolist()}
    for pieces in select(selection, analysis, analysis._chain, solver):
        placed = sorted(numbered[piece] for piece in pieces)
        double_bonds = tuple(atoms for atoms in placed if len(atoms) == 2)
        yield Structure(double_bonds, tuple(atoms for atoms in placed if len(atoms) > 2), molecule)
