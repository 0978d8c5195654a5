"""The user's choices about which atoms and bonds count."""

from dataclasses import dataclass
from numbers import Real

from zzstore.chemistry.elements import ATOMIC_NUMBERS, RADII
from zzstore.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """How a structure becomes a π graph."""

    all_carbons: bool = False
    """Take every carbon, saturated or not, and ignore all other atoms."""
    elements: tuple[str, ...] = ("C",)
    """The elements that may stand in a conjugated ring. Carbon always may."""
    bond_cutoff: float | None = None
    """Bond the atoms of those elements when they are closer than this, in Å, unless the file has its own bonds."""

    def __post_init__(self) -> None:
        if self.all_carbons not in (True, False):
            raise InputError(f"all_carbons must be True or False, not {self.all_carbons!r}")
        for symbol in self.elements:
            number = ATOMIC_NUMBERS.get(str(symbol).capitalize(), 0)
            if number < 2 or not RADII[number]:
                raise InputError(f"elements: {symbol!r} is not an element that can stand in a conjugated ring")
        cutoff: object = self.bond_cutoff
        is_length = isinstance(cutoff, Real) and not isinstance(cutoff, bool) and 0 < float(cutoff) < 1000
        if cutoff is not None and not is_length:
            raise InputError(f"the bond cutoff must be a positive number, a length in Å, not {cutoff!r}")

    @property
    def admitted(self) -> list[int]:
        """The atomic numbers of the elements."""
        return [ATOMIC_NUMBERS[symbol.capitalize()] for symbol in ("C", *self.elements)]
